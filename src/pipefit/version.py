"""The versions that a database records."""

VERSION = "1.1.0"

# Raise with any change to the stored tables that an older release could not read.
FORMAT_VERSION = 1

# Raise with any change that alters readings or results: the next refresh then redoes that work.
READER_VERSION = 3
METHOD_VERSION = 3
