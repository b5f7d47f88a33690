"""What `morpho filter IN -o OUT --attribute area --min 100` does, as a user would write it."""

import sys

import diplib
import numpy as np
import tifffile

source, output = sys.argv[1:]
opened = np.asarray(diplib.AreaOpening(tifffile.imread(source), None, 100, 1))
tifffile.imwrite(output, opened, compression="zlib", compressionargs={"level": 2})
