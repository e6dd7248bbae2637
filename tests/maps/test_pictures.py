import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from adaptomata.errors import TooLargeError, UsageError
from adaptomata.io.maps import open_map, read_map

LEVELS = np.arange(256, dtype=np.uint8).reshape(8, 32)
COLORS = np.random.default_rng(0).integers(0, 256, (9, 14, 4), dtype=np.uint8)
LUMA = np.array([0.299, 0.587, 0.114])


def png(width, height, depth, color_type, rows, transparent=b""):
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, depth, color_type, 0, 0, 0),
        *([b"tRNS" + transparent] if transparent else []),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows)),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def test_pngsuite(data):
    with np.load(data / "pngsuite" / "expected.npz") as expected:
        assert len(expected.files) >= 18
        for name in expected.files:
            path = (data / "pngsuite" / name).with_suffix(".png")
            assert_allclose(read_map(path), expected[name], atol=0.01, err_msg=name)


@pytest.mark.filterwarnings("ignore:.*multi_size.*2 frames:adaptomata.UsageWarning")
def test_every_public_tiff_is_the_same_picture(data):
    with Image.open(data / "tiff" / "shapes_uncompressed.tif") as image:
        expected = np.asarray(image) @ LUMA / 255
    for path in (data / "tiff").glob("*.tif"):
        assert_allclose(read_map(path), expected, atol=1 / 255, err_msg=path.name)


def test_a_turned_photograph_stands_upright(data):
    first, turned = (read_map(data / "exif" / f"Landscape_{n}.jpg", (60, 90)) for n in (1, 6))
    assert np.abs(first - turned).mean() < 0.01


@pytest.mark.parametrize("suffix", ["png", "webp", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_agrees_with_pillow(tmp_path, suffix, orientation):
    image = Image.fromarray(LEVELS)
    image.getexif()[274] = orientation
    image.save(tmp_path / f"a.{suffix}", exif=image.getexif(), lossless=True)
    expected = np.asarray(ImageOps.exif_transpose(image)) / 255
    assert_array_equal(read_map(tmp_path / f"a.{suffix}"), expected)


@pytest.mark.parametrize("form", ["PNG", "TIFF", "BMP", "GIF", "WEBP"])
@pytest.mark.parametrize("mode", ["L", "P", "RGB"])
def test_gray_is_exact_in_every_format_whatever_the_name(tmp_path, form, mode):
    path = tmp_path / "Größe 画像.CSV"
    Image.fromarray(LEVELS).convert(mode).save(path, form, lossless=True)
    found = open_map(path)
    assert (found.kind, found.values.dtype) == ("picture", np.float64)
    assert_array_equal(found.values, LEVELS / 255)


@pytest.mark.parametrize("channels", [1, 3])
def test_png_keeps_all_16_bits(tmp_path, channels):
    levels = np.array([[0, 1, 255, 256], [4095, 30000, 65534, 65535]])
    rows = [row.repeat(channels).astype(">u2").tobytes() for row in levels]
    (tmp_path / "a.png").write_bytes(png(4, 2, 16, channels - 1, rows))
    assert_array_equal(read_map(tmp_path / "a.png"), levels / 65535)


def test_a_transparent_level_of_a_two_bit_png_is_white(tmp_path):
    (tmp_path / "a.png").write_bytes(png(4, 1, 2, 0, [bytes([0b00011011])], b"\0\1"))
    assert_allclose(read_map(tmp_path / "a.png"), [[0, 1, 2 / 3, 1]])


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (LEVELS * np.uint16(257), {"byteorder": ">"}),
        (LEVELS * np.uint16(257), {"compression": "lzw", "predictor": True}),
        (np.dstack([LEVELS * np.uint16(257)] * 3), {"bigtiff": True, "tile": (16, 16)}),
        (np.stack([LEVELS] * 3), {"photometric": "rgb", "planarconfig": "separate"}),
        (255 - LEVELS, {"photometric": "miniswhite"}),
        (LEVELS / 255, {"compression": "zlib", "predictor": True}),
        ((LEVELS / 255).astype("f4"), {}),
        (np.rint(LEVELS / 255 * 32767).astype("i2"), {}),
    ],
)
def test_tiff_gives_the_same_levels_however_stored(tmp_path, samples, options):
    tifffile.imwrite(tmp_path / "a.tif", samples, **options)
    assert_allclose(read_map(tmp_path / "a.tif"), LEVELS / 255, atol=1 / 65534)


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("png", {}), ("bmp", {}), ("tif", {}), ("tif", {"compression": "group4"})],
)
def test_one_bit(tmp_path, suffix, options):
    Image.fromarray(LEVELS % 3 == 0).save(tmp_path / f"a.{suffix}", **options)
    assert_array_equal(read_map(tmp_path / f"a.{suffix}"), LEVELS % 3 == 0)


@pytest.mark.parametrize("suffix", ["png", "tif", "webp"])
def test_transparency_lies_over_white(tmp_path, suffix):
    Image.fromarray(COLORS).save(tmp_path / f"a.{suffix}", lossless=True)
    cover = COLORS[..., 3] / 255
    expected = COLORS[..., :3] @ LUMA / 255 * cover + 1 - cover
    assert_allclose(read_map(tmp_path / f"a.{suffix}"), expected, atol=1e-12)


def test_premultiplied_alpha_is_not_applied_twice(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.uint8([[[20, 20, 20, 51]]]), extrasamples=[1])
    assert_allclose(read_map(tmp_path / "a.tif"), [[20 / 255 + 0.8]])


@pytest.mark.parametrize(
    ("suffix", "mode", "options"),
    [
        ("tif", "CMYK", {}),
        ("jpg", "CMYK", {}),
        ("jpg", "RGB", {"progressive": True}),
        ("tif", "RGB", {"compression": "jpeg"}),
        ("tif", "YCbCr", {"compression": "jpeg"}),
    ],
)
def test_color_spaces(tmp_path, suffix, mode, options):
    image = Image.new("CMYK", (16, 16), (200, 30, 90, 60))
    image = image if mode == "CMYK" else image.convert("RGB").convert(mode)
    image.save(tmp_path / f"a.{suffix}", **options)
    expected = (1 - np.array([200, 30, 90]) / 255) @ LUMA * (1 - 60 / 255)
    assert_allclose(read_map(tmp_path / f"a.{suffix}"), expected, atol=2 / 255)


def test_a_thumbnail_page_is_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(LEVELS[::2, ::2], subfiletype=1)
        tiff.write(LEVELS)
    assert_array_equal(read_map(tmp_path / "a.tif"), LEVELS / 255)


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (np.float32([[0, 4000]]), {}, "from 0 to 4000"),
        (np.int16([[-5, 9]]), {}, "from -5 to 9"),
        (np.float32([[0, 1], [np.nan, 0]]), {}, "row 2, column 1"),
        (np.int32([[0, 9]]), {}, "int32"),
        (COLORS[..., :3], {"photometric": "cielab"}, "CIELAB"),
        (COLORS, {"photometric": "minisblack", "planarconfig": "contig"}, "4 channels"),
    ],
)
def test_a_tiff_without_clear_gray_levels_is_refused(tmp_path, samples, options, cause):
    tifffile.imwrite(tmp_path / "a.tif", samples, **options)
    with pytest.raises(UsageError, match=cause):
        read_map(tmp_path / "a.tif")


def test_shrinking_averages_fine_stripes(tmp_path):
    Image.fromarray(np.tile(np.uint8([0, 255]), (300, 200))).save(tmp_path / "a.png")
    small = read_map(tmp_path / "a.png", (37, 53))
    assert (small.shape, small.dtype) == ((37, 53), np.float64)
    assert_allclose(small, 0.5, atol=0.02)


@pytest.mark.parametrize("shape", [(7, 5), (90, 131)])
def test_a_resized_edge_stays_in_place_and_in_range(tmp_path, shape):
    Image.fromarray(np.uint8([[0] * 20] * 15 + [[255] * 20] * 15)).save(tmp_path / "a.png")
    gray = read_map(tmp_path / "a.png", shape)
    assert (gray.min(), gray.max()) == (0, 1)
    assert_allclose(gray + gray[::-1], 1, atol=1e-6)


@pytest.mark.parametrize("form", ["PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP"])
def test_a_cut_picture_is_refused_quietly_or_whole(tmp_path, form, capfd):
    path, buffer = tmp_path / "a", io.BytesIO()
    Image.fromarray(COLORS[..., :3]).save(buffer, form)
    path.write_bytes(buffer.getvalue())
    whole = read_map(path)
    for length in range(1, buffer.tell(), 7):
        path.write_bytes(buffer.getvalue()[:length])
        try:
            gray = read_map(path)
        except UsageError:
            continue
        assert_array_equal(gray, whole)
    assert capfd.readouterr() == ("", "")


def test_a_wrong_png_checksum_is_refused(tmp_path):
    content = bytearray(png(2, 1, 8, 0, [b"ab"]))
    content[-13] ^= 1
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(UsageError, match="damaged"):
        read_map(tmp_path / "a.png")


@pytest.mark.parametrize("side", [13_000, 100_000])
def test_a_huge_picture_is_refused_from_its_header(tmp_path, side):
    limit = Image.MAX_IMAGE_PIXELS
    (tmp_path / "a.png").write_bytes(png(side, side, 8, 0, []))
    tifffile.imwrite(tmp_path / "a.tif", LEVELS)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages.first.tags[tag].overwrite(side)
    for name in ("a.png", "a.tif"):
        with pytest.raises(TooLargeError, match="160,000,000"):
            read_map(tmp_path / name)
    assert limit == Image.MAX_IMAGE_PIXELS
