from collections import Counter

import cc3d
import morphotrees as mt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_same, each_dtype, each_neighbourhood, noise
from scipy import ndimage
from skimage.measure import regionprops_table


@each_neighbourhood
def test_columns_are_those_of_scikit_image(shape, connectivity):
    image, spacing = noise(shape), (2.0, 0.5, 3.0)[: len(shape)]
    labels, _ = mt.label(image, connectivity=connectivity)
    table = mt.measure(image, connectivity=connectivity, spacing=spacing)
    theirs = regionprops_table(
        labels, image, ["label", "area", "centroid", "bbox", "intensity_max"]
    )
    assert_array_equal(table["label"], theirs["label"])
    assert_array_equal(table["value"], theirs["intensity_max"])
    assert_array_equal(table["count"], theirs["area"])
    assert_array_equal(table["volume"], theirs["area"] * np.prod(spacing))
    on_border = False
    for axis, name in enumerate("zyx"[-len(shape) :]):
        start, stop = theirs[f"bbox-{axis}"], theirs[f"bbox-{axis + len(shape)}"]
        assert_allclose(table[f"centroid_{name}"], theirs[f"centroid-{axis}"])
        assert_array_equal([table[f"start_{name}"], table[f"stop_{name}"]], [start, stop])
        on_border |= (start == 0) | (stop == shape[axis])
    assert_same(table["on_border"], on_border)


def test_a_long_table_agrees_with_cc3d():
    image = noise((40, 60, 70), 4)
    labels, count = mt.label(image, connectivity=6, dtype="uint32")
    table, theirs = mt.measure(image, connectivity=6), cc3d.statistics(labels, True)
    assert count > 10_000
    assert_array_equal(table["count"], theirs["voxel_counts"][1:])
    assert_allclose(table["centroid_y"], theirs["centroids"][1:, 1])
    assert_array_equal(table["stop_x"] - 1, theirs["bounding_boxes"][1:, 5])


def test_one_voxel_as_a_data_frame():
    frame = pd.DataFrame(mt.measure([[[9]]], spacing=(1, 2, 3), intensity=[[[0.5]]]))
    assert frame.to_csv(index=False).split() == [
        "label,value,count,volume,surface,centroid_z,centroid_y,centroid_x,start_z,start_y,start_x,"
        "stop_z,stop_y,stop_x,on_border,intensity_min,intensity_max,intensity_mean,intensity_sum",
        "1,9,1,6.0,22.0,0.0,0.0,0.0,0,0,0,1,1,1,True,0.5,0.5,0.5,0.5",
    ]


@each_dtype
@pytest.mark.parametrize("order", "CF")
def test_intensities_are_those_of_scipy(dtype, order):
    image, intensity = noise((12, 30)), noise((12, 30), 9, dtype, seed=1)
    labels, _ = mt.label(image)
    table = mt.measure(image.copy(order), intensity=intensity)
    peers = dict(min=ndimage.minimum, max=ndimage.maximum, mean=ndimage.mean, sum=ndimage.sum)
    for name, peer in peers.items():
        expected = peer(intensity.astype(float), labels, table["label"])
        assert_allclose(table[f"intensity_{name}"].astype(float), expected)
    assert table["intensity_min"].dtype == table["intensity_max"].dtype == dtype


def test_integer_sums_are_exact():
    for value, dtype in [(2**61 + 1, "int64"), (2**64 - 1, "uint64"), (-(2**63), "int64")]:
        table = mt.measure([1, 1, 1], intensity=np.full(3, value, dtype))
        assert table["intensity_sum"].tolist() == [3 * value]


def test_sparse_ids_are_measured_whole():
    ids = np.array([0, 2**63 + 1, 7, 2**33], "uint64")
    dense = noise((5, 6, 7), 4)
    table, expected = mt.measure_labels(ids[dense]), mt.measure_labels(dense)
    assert_same(table["label"], ids[[2, 3, 1]])
    assert_array_equal(expected["count"], np.bincount(dense.ravel())[1:])
    for name in list(table)[2:]:
        assert_same(table[name], expected[name][[1, 2, 0]], name)


def test_contacts_are_the_faces_between_ids():
    labels, spacing = noise((5, 6, 7), 5, "int16") * -10, (4, 2, 40)
    areas = Counter()
    for axis in range(3):
        along = np.moveaxis(labels, axis, 0)
        for a, b in zip(along[1:].flat, along[:-1].flat, strict=True):
            if a != b and a and b:
                areas[min(a, b), max(a, b)] += np.prod(spacing) / spacing[axis]
    frame = pd.DataFrame(mt.contacts(labels, spacing=spacing))
    assert [((r.label_a, r.label_b), r.area) for r in frame.itertuples()] == sorted(areas.items())
    assert mt.contacts([0, 3], background=None)["label_a"].tolist() == [0]


@pytest.mark.parametrize(
    "options",
    [{"spacing": (1, 2, 3)}, {"spacing": ()}, {"spacing": (1, 0)}, {"intensity": np.ones((3, 2))}],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        mt.measure(np.ones((2, 3)), **options)
