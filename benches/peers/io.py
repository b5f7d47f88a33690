"""Files, with tifffile, NumPy, imagecodecs, nibabel, pynrrd, mrcfile and zarr."""

import io
import os
from pathlib import Path
from typing import Any

import imagecodecs
import mrcfile
import nibabel
import nrrd
import numpy as np
import tifffile
import zarr
from zarr.codecs import GzipCodec

from peers import Array, Timed

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


def load(path: str, threads: int = 1) -> Array:
    """The values with their slowest axis first, each by its library's fastest call."""
    values: Any
    match Path(path).suffix:
        case ".tif":
            values = tifffile.imread(path, maxworkers=threads)
        case ".png":
            values = imagecodecs.imread(path)
        case ".npy":
            values = np.load(path)
        case ".nii" | ".gz":
            image: Any = nibabel.load(path, mmap=False)
            values = np.asarray(image.dataobj).T
        case ".nrrd":
            values = nrrd.read(path, index_order="C")[0]
        case ".mrc":
            with mrcfile.open(path) as file:
                values = file.data
        case _:
            with zarr.config.set({"async.concurrency": 10 if threads > 1 else 1}):
                values = zarr_array(path)[0][...]
    return np.asarray(values)


def zarr_array(path: str) -> tuple[Any, list[float]]:
    """The array of a store, and its spacing."""
    node: Any = zarr.open(path, mode="r")
    if isinstance(node, zarr.Array):
        attributes: Any = node.attrs
        return node, attributes.get("spacing", [])
    level = node.attrs["ome"]["multiscales"][0]["datasets"][0]
    return node[level["path"]], level["coordinateTransformations"][0]["scale"]


def spacing(path: str) -> list[float]:
    """The spacing, slowest axis first. It may start with more entries than there are axes."""
    match Path(path).suffix:
        case ".tif":
            with tifffile.TiffFile(path) as file:
                x, y = file.pages.first.resolution
                return [(file.imagej_metadata or {})["spacing"], 1 / y, 1 / x]
        case ".nii" | ".gz":
            image: Any = nibabel.load(path)
            return list(image.header.get_zooms()[::-1])
        case ".nrrd":
            steps = nrrd.read_header(path)["space directions"]
            return list(np.linalg.norm(steps, axis=1)[::-1])
        case ".mrc":
            report = io.StringIO()
            assert mrcfile.validate(path, report), report.getvalue()
            with mrcfile.open(path) as map_:
                return list(map_.voxel_size.item()[::-1])
        case ".zarr":
            return zarr_array(path)[1]
    return []


def check(expected: Array, path: str) -> tuple[Array, Array]:
    """Whether the file has these values in this shape, and its spacing."""
    same = np.array([np.array_equal(load(path), expected)], np.uint8)
    return same, np.array(spacing(path), float)


def affine(path: str, form: str) -> Array:
    """The map from (x, y, z, 1) indices to RAS coordinates."""
    if not path.endswith(".nrrd"):
        image: Any = nibabel.load(path)
        matrix, code = getattr(image, f"get_{form}")(coded=True)
        assert code > 0, f"{path} has no {form}"
        return np.array(matrix)
    header, matrix = nrrd.read_header(path), np.eye(4)
    matrix[:3] = np.vstack([header["space directions"], header["space origin"]]).T
    return matrix if header["space"] == "right-anterior-superior" else LPS_TO_RAS @ matrix


def store(values: Array, path: str, codec: str, threads: int = 1) -> None:
    """Writes a benchmark's file. Deflate has the level that Morpho writes."""
    match Path(path).suffix, codec:
        case ".tif", _:
            level = {"level": 2} if codec == "zlib" else None
            options: dict[str, Any] = {"compression": codec, "compressionargs": level}
            tifffile.imwrite(path, values, maxworkers=threads, **options)
        case ".npy", _:
            np.save(path, values)
        case ".raw", _:
            values.tofile(path)
        case ".nii" | ".gz", _:
            nibabel.save(nibabel.Nifti1Image(values.T, np.eye(4), dtype=values.dtype), path)
        case ".nrrd", _:
            nrrd.write(path, values, compression_level=2, index_order="C")
        case ".mrc", _:
            mrcfile.write(path, values, overwrite=True)
        case _:
            gzip: dict[str, Any] = {"compressors": GzipCodec(level=2)}
            blosc = {"zarr_format": 2, "compressors": {"id": "blosc", "cname": "lz4"}}
            options = {"gzip": gzip, "blosc": blosc, "zstd": {}}[codec]
            with zarr.config.set({"async.concurrency": 10 if threads > 1 else 1}):
                zarr.create_array(
                    path, data=values, chunks=(32, 128, 128), overwrite=True, **options
                )


def prepare(values: Array, path: str, codec: str) -> tuple[Array, ...]:
    store(values, path, codec, os.cpu_count() or 1)
    return ()


def time_reading(path: str, dtype: str, threads: int) -> Timed:
    if path.endswith(".raw"):
        return Timed(lambda: np.fromfile(path, dtype))
    return Timed(lambda: load(path, threads))


def time_writing(values: Array, path: str, codec: str, threads: int) -> Timed:
    """Morpho waits for the disk when it replaces a file, so the peers do too."""

    def write() -> None:
        store(values, path, codec, threads)
        for file in [Path(path), *Path(path).rglob("*")]:
            if file.is_file():
                with file.open("rb") as opened:
                    os.fsync(opened)

    return Timed(write, lambda _: ())
