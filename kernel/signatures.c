/* The tool reads this table too (tools/faultlib/machine/swap_probe.py), so keep to its form. */
#include "kernel/signatures.h"

#define AT_END(offset, alignment, bytes, format)                                                   \
    {                                                                                              \
        offset, alignment, bytes, sizeof(bytes) - 1, format                                        \
    }
#define AT(offset, bytes, format) AT_END(offset, 1, bytes, format)

const struct signature signatures[] = {
    /* Any data in the first page keeps swap away, so these only give it a name. */
    AT(1080, "\x53\xef", "an ext2, ext3 or ext4 file system"),
    AT(510, "\x55\xaa", "a partition table or a FAT or NTFS file system"),
    AT(0, "XFSB", "an XFS file system"),
    AT(0, "hsqs", "a SquashFS file system"),
    AT(0, "LUKS\xba\xbe", "a LUKS encrypted volume"),
    AT(512, "LABELONE", "an LVM volume"),
    AT(0, "QFI\xfb", "a qcow2 image"),
    AT(0, "\177ELF", "a program"),
    AT(257, "ustar", "a tar archive"),
    AT(4086, "S1SUSPEND", "a hibernated system"),
    AT(4086, "SWAP", "a swap header of an unusable kind"),

    /* These formats can start with a page of zeros. */
    AT(32769, "CD001", "an ISO 9660 file system"),
    AT(32777, "CDROM", "a High Sierra file system"),
    AT(32769, "BEA01", "a UDF file system"),
    AT(65600, "_BHRfS_M", "a btrfs file system"),
    AT(65588, "ReIsEr", "a ReiserFS file system"),
    AT(8244, "ReIsEr", "a ReiserFS file system"),
    AT(65536, "ReIsEr4", "a Reiser4 file system"),
    AT(32768, "JFS1", "a JFS file system"),
    AT(65536, "\x01\x16\x19\x70", "a GFS2 file system"),
    AT(8192, "OCFSV2", "an OCFS2 file system"),
    AT(8192, "\x49\xe8\x95\xf9", "an HPFS file system"),
    AT(8192, "\xa5\x01\xfc\xf5", "a VxFS file system"),
    AT(9564, "\x54\x19\x01\x00", "a UFS file system"),
    AT(9564, "\x00\x01\x19\x54", "a UFS file system"),
    AT(66908, "\x19\x01\x54\x19", "a UFS file system"),
    AT(66908, "\x19\x54\x01\x19", "a UFS file system"),
    AT(4096, "SPB5", "an NSS pool"),
    AT(16404, "\0\0\0\7version", "a ZFS pool"),
    AT(131032, "\x11\x7a\x0c\xb1\x7a\xda\x10\x02", "a ZFS pool"),
    AT(131072, "\x0c\xb1\xba\x00\x00\x00\x00\x00", "a ZFS pool"),
    AT(4120, "\xc6\x85\x73\xf6", "a bcache or bcachefs volume"),
    AT(1048576, "\x0d\xd0\x01\xc0", "a VMFS volume"),
    AT(2097152, "\x5e\xf1\xab\x2f", "a VMFS volume"),
    AT(4096, "\xfc\x4e\x2b\xa9", "part of a Linux RAID array"),
    AT_END(-8192, 4096, "\xfc\x4e\x2b\xa9", "part of a Linux RAID array"),
    AT_END(-65536, 65536, "\xfc\x4e\x2b\xa9", "part of a Linux RAID array"),
    AT_END(-1024, 512, "Intel Raid ISM", "part of an Intel RAID array"),
    AT_END(-512, 512, "\xde\x11\xde\x11", "part of a DDF RAID array"),
    AT_END(-4036, 4096, "\x83\x74\x02", "a DRBD volume"),

    /* What is left of these when their first page has been wiped. */
    AT(4096, "EFI PART", "a GPT partition table"),
    AT_END(-512, 512, "EFI PART", "the backup of a GPT partition table"),
    AT_END(-4096, 4096, "EFI PART", "the backup of a GPT partition table"),
    AT_END(-509, 512, "NTFS    ", "the backup of an NTFS boot sector"),
    AT(8389686, "\xff\xff\x53\xef", "the backup of an ext2, ext3 or ext4 superblock"),
    AT(134217782, "\xff\xff\x53\xef", "the backup of an ext2, ext3 or ext4 superblock"),
    AT(4100, " LVM2 x[5A%r0N*>", "an LVM volume"),
    AT(16384, "SKUL\xba\xbe", "a LUKS encrypted volume"),
    {0},
};
