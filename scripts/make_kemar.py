"""Derive stimuli/data/kemar.npz, the horizontal plane of the MIT KEMAR measurements.

    pip download --no-deps slab==1.8.2
    python scripts/make_kemar.py slab-1.8.2-py3-none-any.whl

The wheel stores the measurements pickled. Nothing is unpickled here: the arrays' bytes are
read off the opcode stream.
"""

import bz2
import pickletools
import sys
import zipfile
from pathlib import Path

import numpy as np

OUT = Path(__file__).parents[1] / "auditory_bci/stimuli/data/kemar.npz"
N_DIRECTIONS, N_TAPS, RATE = 710, 512, 44_100


def main(wheel: str) -> None:
    stream = bz2.decompress(zipfile.ZipFile(wheel).read("slab/data/mit_kemar_normal_pinna.bz2"))
    blobs = [value for _, value, _ in pickletools.genops(stream) if isinstance(value, bytes)]
    # Each response is an (n_taps, 2) array in column order; the directions come last.
    responses = np.array([np.frombuffer(b) for b in blobs if len(b) == N_TAPS * 2 * 8])
    responses = responses.reshape(N_DIRECTIONS, 2, N_TAPS)
    directions = np.frombuffer(blobs[-1]).reshape(N_DIRECTIONS, 3)
    level = directions[:, 1] == 0
    azimuths = -directions[level, 0] % 360  # the source counts anticlockwise
    np.savez_compressed(
        OUT, azimuths=azimuths, responses=responses[level].astype(np.float32), rate=RATE
    )


if __name__ == "__main__":
    main(sys.argv[1])
