"""The commands. Each function's docstring is its `help`."""

import inspect
from collections.abc import Callable

from . import arguments, events
from .api import ask, gdb, is_connected, show

DEFAULT_READ = 16

Action = Callable[[str], None]
ACTIONS: dict[str, Action] = {}


def command(*names: str) -> Callable[[Action], Action]:
    def add(action: Action) -> Action:
        ACTIONS.update(dict.fromkeys(names, action))
        return action

    return add


def list_subcommands(prefix: str, text: str) -> None:
    if text:
        raise gdb.GdbError(f"There is no `{prefix} {text}`. `help {prefix}` lists the commands.")
    gdb.execute(f"help {prefix}")


@command("fault")
def fault(text: str) -> None:
    """Stop at a page fault, ask why it happened, and follow it."""
    list_subcommands("fault", text)


@command("fault catch")
def fault_catch(text: str) -> None:
    """Stop at the next matching page fault.
    Usage: fault catch [EXPR] [--kind K] [--pid N]
           fault catch off
    EXPR is an address in the page, such as &table[5000]. The kinds are:
      zero     the first touch of a page that starts as zeros
      file     a page of a file, such as the program's text
      swap     a page that was evicted to swap
      cow      a write to a private page that is mapped read-only
      stack    the first touch of a page of the stack
      illegal  an access that the kernel will refuse
      handled  the same, but the program has a handler for the signal
      minor    any other: the page is in a frame, and needs no copy
    Then type `continue`. The catch lasts until it has stopped once, or another replaces it."""
    if text == "off":
        show("uncatch")
        return
    text, kind = arguments.take_option(text, "kind")
    text, pid = arguments.take_pid(text)
    show("catch", address=arguments.address(text) if text else None, kind=kind, pid=pid)
    events.catch_awaits_continue = True


def run_to_catch() -> None:
    """A command that needs a fault, straight after `fault catch`, can only mean that fault."""
    if events.catch_awaits_continue and ask("is_catching"):
        gdb.execute("continue")


@command("fault why")
def fault_why(text: str) -> None:
    """Explain the page fault in hand.
    Says who faulted, where and on what access, with the error code, the region, the entry, and
    what the kernel has to do about it."""
    arguments.expect_nothing(text)
    run_to_catch()
    show("why")


def follow(how: str) -> None:
    run_to_catch()
    events.follow_fault(how)


@command("fault step")
def fault_step(text: str) -> None:
    """Go to the next stage of this page fault, and show what changed.
    The stages are region, frame, victim, write-out, read-in, map and restart. A fault skips those
    that it does not need. Other processes run while it sleeps, and their faults are passed over."""
    arguments.expect_nothing(text)
    follow("step")


@command("fault finish")
def fault_finish(text: str) -> None:
    """Run until the faulting instruction is about to be retried.
    Shows the stages on the way."""
    arguments.expect_nothing(text)
    follow("finish")


@command("vm")
def vm(text: str) -> None:
    """Look at page tables, frames and swap. Nothing changes, not even an accessed bit."""
    list_subcommands("vm", text)


@command("vm walk")
def vm_walk(text: str) -> None:
    """Translate an address as the processor does.
    Usage: vm walk EXPR [--pid N]
    Shows CR3, the directory entry, the table entry with its bits, and the frame or slot."""
    text, pid = arguments.take_pid(text)
    show("walk", address=arguments.address(text), pid=pid)


@command("vm read")
def vm_read(text: str) -> None:
    """Show user memory, whether it is in a frame, in swap or in its file.
    Usage: vm read EXPR [N] [--pid N]
    Shows N bytes (by default 16) from the address EXPR, and says where each page is."""
    text, pid = arguments.take_pid(text)
    text, size = arguments.take_count(text)
    size = DEFAULT_READ if size is None else size
    show("read", address=arguments.address(text), size=size, pid=pid)


@command("vm regions")
def vm_regions(text: str) -> None:
    """List a process's regions, with how many of their pages are resident and swapped.
    Usage: vm regions [--pid N]"""
    text, pid = arguments.take_pid(text)
    arguments.expect_nothing(text)
    show("regions", pid=pid)


def add_table(name: str, description: str) -> None:
    def action(text: str) -> None:
        arguments.expect_nothing(text)
        show(name)

    action.__doc__ = description
    ACTIONS[f"vm {name}"] = action


add_table("frames", "List the frames in use, with their accessed and dirty bits and their pages.")
add_table("swap", "List the swap slots in use, and whose pages they hold.")
add_table("procs", "List the processes, and what each is waiting for.")
add_table("clock", "Show the ring of frames with its hand and bits, and who would go next.")


@command("run", "start", "starti")
def run(text: str) -> None:
    """The machine is started by `faultline gdb`, so this only says what to type."""
    again = "To start again, `quit` and repeat the `faultline gdb` command."
    if not is_connected():
        raise gdb.GdbError(f"The run is over. {again}")
    raise gdb.GdbError(f"The program is already loaded: type `continue`. {again}")


def define(name: str, action: Action) -> None:
    def invoke(self: object, text: str, from_tty: bool) -> None:
        try:
            action(text.strip())
        except gdb.error as error:  # or GDB would blame Python
            raise gdb.GdbError(str(error)) from None

    members = {"__doc__": inspect.getdoc(action), "invoke": invoke}
    is_prefix = any(other.startswith(f"{name} ") for other in ACTIONS)
    category = gdb.COMMAND_DATA if name.startswith("vm") else gdb.COMMAND_RUNNING
    completion = gdb.COMPLETE_COMMAND if is_prefix else gdb.COMPLETE_EXPRESSION
    type("Command", (gdb.Command,), members)(name, category, completion, is_prefix)


class StepIntoTraps(gdb.Parameter):  # type: ignore[misc]
    """When on, a step that faults or makes a system call stops at the kernel's first instruction.
    When off, it stops after the instruction has run."""

    set_doc = "Set whether a step follows a trap into the kernel."
    show_doc = "Show whether a step follows a trap into the kernel."

    def get_set_string(self) -> str:
        ask("step_into_traps", on=self.value)
        return ""


def register() -> None:
    for name, action in ACTIONS.items():
        define(name, action)
    StepIntoTraps("step-into-traps", gdb.COMMAND_RUNNING, gdb.PARAM_BOOLEAN)
