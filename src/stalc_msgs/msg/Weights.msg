# The network's weights that a mission names, so that no robot needs the file.
uint32 mission_id   # as in Situation
uint8[] data        # the safetensors file
