"""The program's version, which every adjusted file records."""

VERSION = "1.3.0"
