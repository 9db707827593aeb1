"""The host side of Faultline. `cli` lists the commands; each is in its subject's folder."""

VERSION = "0.1.0"
