int object_sync(struct object *object, uint32_t first, uint32_t end)
{
    /* Until you write this, a run can end only if it has changed no file. */
    (void)first, (void)end;
    LIST_FOR_EACH(struct frame, frame, &object->frames, link) {
        if (frame->has_room)
            panic("object_sync is yours to write: see docs/labs/mmap.md");
    }
    return 0;
}
