static enum fault_result copy_on_write(const struct fault *fault)
{
    /* Until you write this, it copies whether or not anybody else has the page. */
    return map_private_copy(fault, frame_of_entry(*fault->entry));
}
