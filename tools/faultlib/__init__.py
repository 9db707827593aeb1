"""The host side of Faultline. `cli` lists the commands; each has a module of its own."""

VERSION = "0.1.0"
