"""A file as people save it, to calls or counts.

files: unpack, decode, tell the format, write typed records -> screening -> merging
"""

from callcast.readers.reading import Reading, read_files

__all__ = ["Reading", "read_files"]
