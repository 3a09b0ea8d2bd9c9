"""Write an untrained TerrainNet whose backbone has the weights of a timm MobileNetV3-Large.

python -m tools.import_backbone model.safetensors OUT.safetensors

The shipped backbone came from `timm/mobilenetv3_large_100.ra_in1k` on the Hugging Face Hub.
"""

import sys
from pathlib import Path

from safetensors.torch import load_file
from torch import nn
from torch.nn.utils.fusion import fuse_conv_bn_weights

from stalc.robot.perception.terrainnet.model import TerrainNet
from stalc.robot.perception.terrainnet.weights import write_tensors

BLOCKS = "0.0 1.0 1.1 2.0 2.1 2.2 3.0 3.1 3.2 3.3 4.0 4.1 5.0".split()  # noqa: SIM905
ORDER = "conv_pw", "conv_dw", "se.conv_reduce", "se.conv_expand", "conv_pwl"
NORMS = {"conv_pw": "bn1", "conv_dw": "bn2", "conv_pwl": "bn3"}


def convolutions(tensors):
    """The weight and bias of each convolution, in the order in which they are applied."""
    pairs = [("conv_stem", "bn1"), ("blocks.0.0.conv_dw", "blocks.0.0.bn1")]
    pairs.append(("blocks.0.0.conv_pw", "blocks.0.0.bn2"))
    for block in BLOCKS[1:]:
        pairs += [(f"blocks.{block}.{n}", f"blocks.{block}.{NORMS.get(n)}") for n in ORDER]
    for name, norm in pairs:
        if f"{name}.bias" in tensors:
            yield tensors[f"{name}.weight"], tensors[f"{name}.bias"]
        elif f"{name}.weight" in tensors:
            keys = "running_mean", "running_var", "weight", "bias"
            mean, variance, *affine = (tensors[f"{norm}.{key}"] for key in keys)
            weight = tensors[f"{name}.weight"]
            yield fuse_conv_bn_weights(weight, None, mean, variance, 1e-5, *affine)


def main():
    model = TerrainNet()
    layers = [each for each in model.backbone.modules() if isinstance(each, nn.Conv2d)]
    for layer, (weight, bias) in zip(layers, convolutions(load_file(sys.argv[1])), strict=True):
        layer.load_state_dict({"weight": weight, "bias": bias})
    write_tensors(model.state_dict(), Path(sys.argv[2]))


if __name__ == "__main__":
    main()
