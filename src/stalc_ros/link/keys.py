"""A team's keys: a certificate authority of its own, and a folder for each machine.

It needs no ROS.
"""

import os
import secrets
import stat
import tempfile
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from stalc.core.errors import InputError
from stalc.mission.actors import RobotSpec
from stalc.mission.validation import validate

DEFAULT_FOLDER = Path("~/.stalc/keys")
BASE, AUTHORITY = "base-station", "team-authority"
"""Folders beside the robots'. No robot's name has a hyphen."""
KEY, CERTIFICATE, TEAM = "key.pem", "certificate.pem", "team.pem"
_VALID = datetime(1970, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
"""For ever, as RFC 5280 writes it: a robot whose clock is wrong must still hear an abort."""
_PEM = serialization.Encoding.PEM


def make_keys(folder: Path, robots: Sequence[str]) -> list[Path]:
    """Write the folders that the base station and those robots lack, and return them."""
    for name in robots:
        validate(RobotSpec, {"name": name}, "the robot")
    folder = folder.expanduser()
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not (folder / AUTHORITY).exists():
            _found_team(folder)
        signer, authority = _read_pair(folder / AUTHORITY, TEAM)
        homes = [folder / name for name in dict.fromkeys((BASE, *robots))]
        missing = [home for home in homes if not home.exists()]
        for home in missing:
            _enrol(home, signer, authority)
    except OSError as error:
        raise InputError(f"cannot write keys to {folder}: {error.strerror}.") from error
    return missing


def find_keys(folder: Path, machine: str) -> Path:
    """The checked folder of a robot, or of `BASE`, among the team's in `folder`."""
    home = folder.expanduser().absolute() / machine
    if not os.path.lexists(home):
        raise InputError(
            f"real robots need the team's keys, and {home} does not exist. Run `stalc keys "
            f"ROBOT...` on the base station, and copy each robot's folder to it. To let anyone on "
            f"the network command and track the team, give --insecure (insecure:=true)."
        )
    _, certificate = _read_pair(home, CERTIFICATE)
    try:
        certificate.verify_directly_issued_by(
            x509.load_pem_x509_certificate((home / TEAM).read_bytes())
        )
    except (OSError, ValueError, InvalidSignature) as error:
        raise InputError(f"{home / TEAM} does not go with {CERTIFICATE}; copy it again.") from error
    return home


def _read_pair(home: Path, name: str) -> tuple[ec.EllipticCurvePrivateKey, x509.Certificate]:
    try:
        key = serialization.load_pem_private_key((home / KEY).read_bytes(), None)
        certificate = x509.load_pem_x509_certificate((home / name).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"the keys in {home} are damaged; copy the folder again.") from error
    if not isinstance(key, ec.EllipticCurvePrivateKey) or (
        key.public_key() != certificate.public_key()
    ):
        raise InputError(f"{home / KEY} does not go with {name}; copy the folder again.")
    if (home / KEY).stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        raise InputError(f"{home / KEY} is open to other users; run `chmod -R go= {home}`.")
    return key, certificate


def _found_team(folder: Path) -> None:
    if others := sorted(path.parent.name for path in folder.glob(f"*/{CERTIFICATE}")):
        raise InputError(
            f"{folder} holds the keys of {', '.join(others)}, but not the {AUTHORITY} that made "
            f"them. Put that folder back, or start a new team in an empty folder."
        )
    key = ec.generate_private_key(ec.SECP256R1())
    name = _name(f"STALC team {secrets.token_hex(8)}")
    certificate = (
        _draft(name, name, key)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .sign(key, hashes.SHA256())
    )
    _write(folder / AUTHORITY, key, {TEAM: certificate})


def _enrol(home: Path, signer: ec.EllipticCurvePrivateKey, authority: x509.Certificate) -> None:
    """A handshake shows certificates to anyone who listens, so they do not name the machine."""
    key = ec.generate_private_key(ec.SECP256R1())
    uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    certificate = (
        _draft(_name("STALC machine"), authority.subject, key)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage(uses), critical=False)
        .sign(signer, hashes.SHA256())
    )
    _write(home, key, {CERTIFICATE: certificate, TEAM: authority})


def _draft(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey
) -> x509.CertificateBuilder:
    return x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), *_VALID
    )


def _name(common: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common)])


def _write(
    home: Path, key: ec.EllipticCurvePrivateKey, certificates: Mapping[str, x509.Certificate]
) -> None:
    """The folder appears whole or not at all, and only its owner can ever open it."""
    files = {name: each.public_bytes(_PEM) for name, each in certificates.items()}
    files[KEY] = key.private_bytes(
        _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=home.parent) as scratch:
        (draft := Path(scratch, home.name)).mkdir(0o700)
        for name, data in files.items():
            (draft / name).touch(0o600)
            (draft / name).write_bytes(data)
        draft.rename(home)
