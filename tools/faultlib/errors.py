"""The tool's own exit statuses, and the exception that ends a command with one."""

FAILED = 1
WRONG_CALL = 2
TIMED_OUT = 124
CRASHED = 125
NOT_RUNNABLE = 126
NOT_FOUND = 127


class ToolError(Exception):
    """Ends the command with a message that names the cause and the next step."""

    def __init__(self, message: str, status: int = WRONG_CALL) -> None:
        super().__init__(message)
        self.status = status
