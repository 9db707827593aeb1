"""Describes the kernel's variables and structures, so that the tool can read them from RAM."""

from typing import Any

from .api import gdb

Type = dict[str, Any]

VARIABLES = (
    "kernel_main", "counters", "current", "processes", "trap_stubs", "kernel_directory",
    "stage_tripwires", "schedule_time_has_leapt", "free_ram_pages", "pager_is_students",
    "frame_table", "user_frames_start", "user_frames_end", "frames_used", "frames_limit",
    "'mm/cache.c'::buckets", "'mm/cache.c'::bucket_count", "'mm/pool.c'::pools",
    "'mm/slots.c'::slots", "'mm/slots.c'::slots_end", "'mm/slots.c'::free_count",
    "'kernel/fs/ext2/buffer.c'::buffers", "'kernel/fs/ext2/buffer.c'::contents",
)

# By their names in a recording of release 0.1.0.
RENAMED = {"'mm/physical.c'::free_count": "free_ram_pages"}

# No pointer leads to these, only CONTAINER_OF.
CONTAINERS = ("inode", "anonymous")


def describe_kernel() -> dict[str, Any]:
    """What a rewritten kernel lacks is left out. Only the commands that need it will fail."""
    structs: dict[str, Type] = {}
    variables = {}
    for expression in (*VARIABLES, *RENAMED):
        try:
            pointer = gdb.parse_and_eval(f"&{expression}")
        except gdb.error:
            continue
        described = describe(pointer.type.target(), structs)
        name = RENAMED.get(expression, expression.rpartition(":")[2])
        variables[name] = described | {"address": int(pointer)}
    for name in CONTAINERS:
        if symbol := gdb.lookup_static_symbol(name, gdb.SYMBOL_STRUCT_DOMAIN):
            describe(symbol.type, structs)
    return {"structs": structs, "variables": variables}


def is_char(type_: Any) -> bool:
    return bool(type_.unqualified().name == "char")


def describe(declared: Any, structs: dict[str, Type]) -> Type:
    """Also adds to `structs` each structure that the type leads to."""
    type_ = declared.strip_typedefs()
    described = {"kind": "number", "size": type_.sizeof}
    if type_.code == gdb.TYPE_CODE_STRUCT:
        name = type_.tag or declared.unqualified().name
        if name not in structs:
            structs[name] = {"size": type_.sizeof}
            structs[name]["fields"] = describe_fields(type_, 0, structs)
        return described | {"kind": "struct", "name": name}
    if type_.code == gdb.TYPE_CODE_ENUM:
        names = {each.enumval: each.name for each in type_.fields()}
        return described | {"kind": "enum", "names": names}
    if type_.code == gdb.TYPE_CODE_ARRAY:
        item = describe(type_.target(), structs)
        return described | {"kind": "text" if is_char(type_.target()) else "array", "item": item}
    if type_.code == gdb.TYPE_CODE_PTR and is_char(type_.target()):
        return described | {"kind": "string"}
    if type_.code == gdb.TYPE_CODE_PTR:
        target = describe(type_.target(), structs)
        if target["kind"] == "struct":
            return described | {"kind": "pointer", "name": target["name"]}
    return described


def describe_fields(type_: Any, start: int, structs: dict[str, Type]) -> dict[str, Type]:
    fields = {}
    for field in type_.fields():
        offset = start + field.bitpos // 8
        if field.name:
            fields[field.name] = describe(field.type, structs) | {"offset": offset}
        else:
            fields.update(describe_fields(field.type, offset, structs))
    return fields
