"""What `morpho segment IN -o OUT --regions 100` does, as a user would write it."""

import sys

import higra as hg
import numpy as np
import tifffile

source, output = sys.argv[1:]
image = tifffile.imread(source)
graph = hg.get_4_adjacency_graph(image.shape)
weights = hg.weight_graph(graph, image, hg.WeightFunction.L1)
tree, altitudes = hg.watershed_hierarchy_by_area(graph, weights)
cut = hg.HorizontalCutExplorer(tree, altitudes).horizontal_cut_from_num_regions(100)
labels = cut.labelisation_leaves(tree).astype(np.uint32)
tifffile.imwrite(output, labels, compression="zlib", compressionargs={"level": 2})
