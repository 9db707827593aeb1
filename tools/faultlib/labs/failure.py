"""How a test fails."""


class Failure(Exception):
    """Without a cause of its own, the test's usual cause is given."""

    def __init__(self, expected: str, happened: str, cause: str = "") -> None:
        super().__init__(expected, happened, cause)
        self.expected, self.happened, self.cause = expected, happened, cause


def expect(condition: object, expected: str, happened: str, cause: str = "") -> None:
    if not condition:
        raise Failure(expected, happened, cause)
