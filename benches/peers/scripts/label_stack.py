"""What `morpho label IN -o OUT --table TABLE` does, as a user would write it."""

import sys

import cc3d
import numpy as np
import tifffile

source, output, table = sys.argv[1:]
labels = cc3d.connected_components(tifffile.imread(source))
tifffile.imwrite(output, labels, compression="zlib", compressionargs={"level": 2})
found = cc3d.statistics(labels, no_slice_conversion=True)
columns = [found[name] for name in ("voxel_counts", "centroids", "bounding_boxes")]
np.savetxt(table, np.column_stack(columns)[1:], "%g", ",")
