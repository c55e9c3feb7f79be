"""Sizes beyond any real data set, at which loading is refused."""

POINTS_PER_TRAJECTORY = 5_000_000
RECORD_BYTES = 256_000_000  # one row of a table, or one GeoJSON feature
UNPACKED_BYTES = 500_000_000_000
UNPACKED_RATIO = 200  # text of this kind packs about 4 to 20 times
UNPACKED_ALLOWANCE = 64_000_000  # what any archive may unpack to, whatever its ratio
ARCHIVE_DEPTH = 5
XML_DEPTH = 64
XML_TAG_BYTES = 16_000_000  # Expat reads an unfinished tag again with each block
SHEET_ALLOWANCE = 400_000_000  # the memory that any workbook may take, however small
SHEET_RATIO = 24  # and more for each unpacked byte
