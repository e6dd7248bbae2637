"""Knows formats by how they begin, so that a file which is not read is at least named."""

import re

HEAD = 1024  # bytes; some formats have their mark after a preamble

_PICTURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "BMP": rb"BM.{13}\0\0\0",  # two letters alone could begin a table's header
    "GIF": rb"GIF8[79]a",
    "WebP": rb"RIFF....WEBP",
}

_AS_ARRAY = "save the array that you need with numpy.save, or as CSV"
_AS_PNG = "save it as PNG"
_NETPBM = f"a Netpbm picture; {_AS_PNG}"
_UNPACK = "unpack it first"
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an Office document, such as .xls, or one with a password; "
    "save the sheet as .xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save the array with numpy.save",
    rb"\x0e\x03\x13\x01": f"an HDF4 file; {_AS_ARRAY}",
    rb"SIMPLE  = {20}T": f"a FITS file; {_AS_ARRAY}",
    rb"GRIB...[\x01\x02]": f"a GRIB file; {_AS_ARRAY}",
    rb".{128}DICM\x02\0": f"a DICOM file; {_AS_ARRAY}",
    rb"(.{344}n[+i]1|....n[+i]2)\0": f"a NIfTI file; {_AS_ARRAY}",
    rb".{208}MAP [\x44\x11].\0\0": f"an MRC file; {_AS_ARRAY}",
    rb"PAR1\x15|ARROW1\0": "a Parquet, Arrow or Feather table; save it as CSV",
    rb"SQLite format 3\0": "an SQLite database; save the table as CSV",
    rb"\x1f\x8b": f"compressed with gzip; {_UNPACK}",
    rb"BZh\d1AY&SY": f"compressed with bzip2; {_UNPACK}",
    rb"\xfd7zXZ\0": f"compressed with xz; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard; {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar(  )?\0": f"a 7z, RAR or tar archive; {_UNPACK}",
    rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51": f"a JPEG 2000 picture; {_AS_PNG}",
    rb"\0\0\0\x0cJXL |\xff\x0a": f"a JPEG XL picture; {_AS_PNG}",
    rb"%PDF|%!PS|\0...ftyp": f"a PDF, PostScript, HEIC, AVIF or video file; {_AS_PNG}",
    rb"RIFF....(AVI |WAVE)|\x1a\x45\xdf\xa3": "a video or sound file; save a frame as PNG",
    rb"v/1\x01|#\?RADIANCE\n": f"an OpenEXR or Radiance picture; {_AS_ARRAY}",
    rb"8BPS\0|gimp xcf ": f"a Photoshop or GIMP document; {_AS_PNG}",
    rb"\0\0\x01\0[^\0]\0|qoif\0": f"an ICO or QOI picture; {_AS_PNG}",
    rb"(P[1-6]\s+|P[Ff]\n)(#[^\n]*\n)*\d+ \d+\r?\n|P7\nWIDTH": _NETPBM,
}

# These are text, and some pass for a table under a title.
_GOLLY_RULE = "a Golly rule file, which holds no cells; give a pattern as RLE"
_LOOKALIKES = {
    r"@RULE\b|n_states\s*:|num_states\s*=": _GOLLY_RULE,
    r"%%MatrixMarket": f"a Matrix Market file; {_AS_ARRAY}",
    r"DSAA$": f"a Surfer grid; {_AS_ARRAY}",
    r"NRRD000\d$": f"an NRRD file; {_AS_ARRAY}",
    r"@(?i:relation)\s": "an ARFF file; save the values as CSV",
    r"ply\nformat |.*\nASCII\nDATASET ": f"a PLY or VTK file; {_AS_ARRAY}",
    r"P[1-3](\s+\d+){2}\s": _NETPBM,
    r"(<\?xml[^>]*>\s*)?(<![^>]*>\s*)*<svg\b": f"an SVG drawing; {_AS_PNG}",
    r'\[\s*[\[{]|\{\s*"': "JSON or a nested list; save the values as CSV",
}


def picture_format(head: bytes) -> str | None:
    return _first({signature: form for form, signature in _PICTURES.items()}, head)


def foreign_format(head: bytes) -> str | None:
    """What a file is that no reader takes, and what to do about it."""
    return _first(_FOREIGN, head)


def foreign_text(lines: list[str]) -> str | None:
    """The same for text that is meant as something other than a table."""
    filled = (line.strip() for line in lines[:200])
    start = "\n".join(line[:HEAD] for line in filled if line and line[0] != "#")
    matches = (what for mark, what in _LOOKALIKES.items() if re.match(mark, start, re.MULTILINE))
    return next(matches, None)


def _first(formats: dict[bytes, str], head: bytes) -> str | None:
    return next((what for mark, what in formats.items() if re.match(mark, head, re.DOTALL)), None)
