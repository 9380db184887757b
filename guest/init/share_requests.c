#include "guest/init/share_requests.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/statfs.h>
#include <time.h>
#include <unistd.h>

#include "base/io.h"

/* For so long the kernel may use a name or a status without asking whether the host has changed it.
 */
enum { FRESH_NANOSECONDS = 20 * 1000 * 1000 };

struct request {
    struct nodes *nodes;
    const struct fuse_in_header *header;
    const void *body;
    const char *name; /* or whatever else follows the fixed part of the body */
    struct node *node;
    int top;
    const char *path; /* from `top`: of the node or, in a request about a name, of that */
    struct buffer *reply;
};

/* The ids of nodes, and the handles of open folders, are their addresses. */
static void *pointer_of(uint64_t id)
{
    return (void *)(uintptr_t)id; // NOLINT(performance-no-int-to-ptr)
}

static struct node *node_of(struct nodes *nodes, uint64_t id)
{
    return id == FUSE_ROOT_ID ? &nodes->top : pointer_of(id);
}

#define REPLY(request, type, ...)                                                                  \
    (buffer_add((request)->reply, &(struct type){__VA_ARGS__}, sizeof(struct type)), true)

static struct fuse_attr attributes(const struct stat *status)
{
    return (struct fuse_attr){.ino = status->st_ino,
                              .size = (uint64_t)status->st_size,
                              .blocks = (uint64_t)status->st_blocks,
                              .atime = (uint64_t)status->st_atim.tv_sec,
                              .mtime = (uint64_t)status->st_mtim.tv_sec,
                              .ctime = (uint64_t)status->st_ctim.tv_sec,
                              .atimensec = (uint32_t)status->st_atim.tv_nsec,
                              .mtimensec = (uint32_t)status->st_mtim.tv_nsec,
                              .ctimensec = (uint32_t)status->st_ctim.tv_nsec,
                              .mode = status->st_mode,
                              .nlink = (uint32_t)status->st_nlink,
                              .uid = status->st_uid,
                              .gid = status->st_gid,
                              .rdev = (uint32_t)status->st_rdev};
}

static bool begin(struct request *request)
{
    const struct fuse_init_in *in = request->body;
    return REPLY(request, fuse_init_out, FUSE_KERNEL_VERSION, FUSE_KERNEL_MINOR_VERSION,
                 in->max_readahead, FUSE_BIG_WRITES | FUSE_AUTO_INVAL_DATA,
                 .max_write = SHARE_MOST_DATA, .time_gran = 1);
}

static bool reply_entry(struct request *request, const struct node *node)
{
    return node &&
           REPLY(request, fuse_entry_out, (uintptr_t)node, .entry_valid_nsec = FRESH_NANOSECONDS,
                 .attr_valid_nsec = FRESH_NANOSECONDS, .attr = attributes(&node->status));
}

static bool look_up(struct request *request)
{
    return reply_entry(request, nodes_look_up(request->nodes, request->node, request->name));
}

/* Init has made it as root. Unless t390 runs as root too, the host has given it to t390's user. */
static struct node *adopt(struct request *request)
{
    const struct fuse_in_header *header = request->header;
    struct node *node = nodes_look_up(request->nodes, request->node, request->name);
    if (node && !node->status.st_uid && header->uid &&
        fchownat(request->top, request->path, header->uid, header->gid, AT_SYMLINK_NOFOLLOW) == 0)
        nodes_update_status(request->nodes, node);
    return node;
}

static bool forget(struct request *request)
{
    nodes_release(request->nodes, request->node,
                  ((const struct fuse_forget_in *)request->body)->nlookup);
    return true;
}

static bool forget_many(struct request *request)
{
    const struct fuse_batch_forget_in *in = request->body;
    const struct fuse_forget_one *each = (const void *)(in + 1);
    for (uint32_t i = 0; i < in->count; i++)
        nodes_release(request->nodes, node_of(request->nodes, each[i].nodeid), each[i].nlookup);
    return true;
}

/* An open file that the host has removed keeps the status that it had. */
static bool get_status(struct request *request)
{
    struct node *node = request->node;
    return (nodes_update_status(request->nodes, node) || node->open_files) &&
           REPLY(request, fuse_attr_out, .attr_valid_nsec = FRESH_NANOSECONDS,
                 .attr = attributes(&node->status));
}

static struct timespec time_to_set(bool is_set, uint64_t seconds, uint32_t nanoseconds)
{
    return (struct timespec){(time_t)seconds, is_set ? nanoseconds : UTIME_OMIT};
}

static bool set_special_status(struct request *request)
{
    const struct fuse_setattr_in *in = request->body;
    struct stat *status = &request->node->status;
    status->st_mode = in->valid & FATTR_MODE ? in->mode : status->st_mode;
    status->st_uid = in->valid & FATTR_UID ? in->uid : status->st_uid;
    status->st_gid = in->valid & FATTR_GID ? in->gid : status->st_gid;
    if (in->valid & FATTR_ATIME)
        status->st_atim = time_to_set(true, in->atime, in->atimensec);
    if (in->valid & FATTR_MTIME)
        status->st_mtim = time_to_set(true, in->mtime, in->mtimensec);
    return get_status(request);
}

static bool set_size(struct request *request)
{
    const struct fuse_setattr_in *in = request->body;
    if (in->valid & FATTR_FH)
        return ftruncate((int)in->fh, (off_t)in->size) == 0;
    SCOPED_FD int file = openat(request->top, request->path, O_WRONLY | O_CLOEXEC);
    return file >= 0 && ftruncate(file, (off_t)in->size) == 0;
}

static bool set_status(struct request *request)
{
    const struct fuse_setattr_in *in = request->body;
    uint32_t valid = in->valid;
    if (request->node->is_special)
        return set_special_status(request);
    struct timespec times[] = {time_to_set(valid & FATTR_ATIME, in->atime, in->atimensec),
                               time_to_set(valid & FATTR_MTIME, in->mtime, in->mtimensec)};
    times[0].tv_nsec = valid & FATTR_ATIME_NOW ? UTIME_NOW : times[0].tv_nsec;
    times[1].tv_nsec = valid & FATTR_MTIME_NOW ? UTIME_NOW : times[1].tv_nsec;
    return (!(valid & (FATTR_UID | FATTR_GID)) ||
            fchownat(request->top, request->path, valid & FATTR_UID ? in->uid : (uid_t)-1,
                     valid & FATTR_GID ? in->gid : (gid_t)-1, AT_SYMLINK_NOFOLLOW) == 0) &&
           (!(valid & FATTR_MODE) ||
            fchmodat(request->top, request->path, in->mode & ALLPERMS, 0) == 0) &&
           (!(valid & FATTR_SIZE) || set_size(request)) &&
           (!(valid & (FATTR_ATIME | FATTR_MTIME)) ||
            utimensat(request->top, request->path, times, AT_SYMLINK_NOFOLLOW) == 0) &&
           get_status(request);
}

static bool read_link(struct request *request)
{
    char target[PATH_MAX];
    ssize_t size = readlinkat(request->top, request->path, target, sizeof target);
    buffer_add(request->reply, target, size > 0 ? (size_t)size : 0);
    return size >= 0;
}

static const char *second_name(const struct request *request)
{
    return request->name + strlen(request->name) + 1;
}

static bool make_symbolic_link(struct request *request)
{
    return symlinkat(second_name(request), request->top, request->path) == 0 &&
           reply_entry(request, adopt(request));
}

static bool make_link(struct request *request)
{
    const struct node *old =
        node_of(request->nodes, ((const struct fuse_link_in *)request->body)->oldnodeid);
    SCOPED char *from = nodes_path(request->nodes, old, NULL);
    errno = EPERM;
    return !old->is_special && linkat(request->top, from, request->top, request->path, 0) == 0 &&
           look_up(request);
}

static bool make_node(struct request *request)
{
    const struct fuse_mknod_in *in = request->body;
    if (!S_ISFIFO(in->mode) && !S_ISSOCK(in->mode))
        return mknodat(request->top, request->path, in->mode, in->rdev) == 0 &&
               reply_entry(request, adopt(request));
    struct stat status = {.st_mode = in->mode,
                          .st_nlink = 1,
                          .st_uid = request->header->uid,
                          .st_gid = request->header->gid};
    clock_gettime(CLOCK_REALTIME, &status.st_ctim);
    status.st_atim = status.st_mtim = status.st_ctim;
    nodes_add_special(request->nodes, request->node, request->name, status);
    return look_up(request);
}

static bool make_folder(struct request *request)
{
    return mkdirat(request->top, request->path,
                   ((const struct fuse_mkdir_in *)request->body)->mode) == 0 &&
           reply_entry(request, adopt(request));
}

static bool remove_name(struct request *request)
{
    return nodes_remove(request->nodes, request->node, request->name,
                        request->header->opcode == FUSE_RMDIR ? AT_REMOVEDIR : 0);
}

static bool change_name(struct request *request)
{
    const struct fuse_rename_in *in = request->body;
    return nodes_rename(request->nodes, request->node, request->name,
                        node_of(request->nodes, in->newdir), second_name(request));
}

/* A file that can be read may be mapped, and its pages must then go to their own places. */
static int open_flags(uint32_t asked)
{
    uint32_t kept = O_ACCMODE | O_CREAT | O_EXCL | O_TRUNC;
    return (int)(asked & ((asked & O_ACCMODE) == O_WRONLY ? kept | O_APPEND : kept)) | O_CLOEXEC |
           O_NOFOLLOW;
}

static bool reply_open(struct request *request, struct node *node, int file)
{
    nodes_open(node);
    return REPLY(request, fuse_open_out, (uint64_t)file, .open_flags = FOPEN_KEEP_CACHE);
}

static bool open_file(struct request *request)
{
    int file = openat(request->top, request->path,
                      open_flags(((const struct fuse_open_in *)request->body)->flags), 0);
    return file >= 0 && reply_open(request, request->node, file);
}

static bool create_file(struct request *request)
{
    const struct fuse_create_in *in = request->body;
    int file = openat(request->top, request->path, open_flags(in->flags) | O_CREAT, in->mode);
    struct node *node = file >= 0 ? adopt(request) : NULL;
    if (!node)
        io_close(&file);
    return reply_entry(request, node) && reply_open(request, node, file);
}

static bool read_file(struct request *request)
{
    const struct fuse_read_in *in = request->body;
    ssize_t size =
        pread((int)in->fh, buffer_extend(request->reply, in->size), in->size, (off_t)in->offset);
    request->reply->size -= in->size - (size > 0 ? (size_t)size : 0);
    return size >= 0;
}

static bool write_file(struct request *request)
{
    const struct fuse_write_in *in = request->body;
    ssize_t size = pwrite((int)in->fh, in + 1, in->size, (off_t)in->offset);
    return size >= 0 && REPLY(request, fuse_write_out, .size = (uint32_t)size);
}

static bool sync_file(struct request *request)
{
    return fsync((int)((const struct fuse_fsync_in *)request->body)->fh) == 0;
}

static bool close_file(struct request *request)
{
    close((int)((const struct fuse_release_in *)request->body)->fh);
    nodes_close(request->nodes, request->node);
    return true;
}

static bool open_folder(struct request *request)
{
    return REPLY(request, fuse_open_out, .fh = (uintptr_t)alloc_zeroed(sizeof(struct buffer)));
}

static void add_entry(struct buffer *listing, const char *name, uint64_t inode, uint32_t type)
{
    struct fuse_dirent entry = {inode, 0, (uint32_t)strlen(name), type};
    size_t size = FUSE_DIRENT_SIZE(&entry);
    char *place = memset(buffer_extend(listing, size), 0, size);
    entry.off = listing->size;
    memcpy(mempcpy(place, &entry, FUSE_NAME_OFFSET), name, entry.namelen);
}

static bool list_folder(struct request *request, struct buffer *listing)
{
    int folder = openat(request->top, request->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *entries = folder < 0 ? NULL : fdopendir(folder);
    if (!entries)
        return false;
    listing->size = 0;
    for (struct dirent *entry; (entry = readdir(entries));)
        if (strncmp(entry->d_name, NODES_HIDDEN, strlen(NODES_HIDDEN)) != 0)
            add_entry(listing, entry->d_name, entry->d_ino, entry->d_type);
    closedir(entries);
    array_each(each, &request->nodes->specials)
        if ((*each)->parent == request->node)
            add_entry(listing, (*each)->name, (*each)->status.st_ino,
                      IFTODT((*each)->status.st_mode));
    return true;
}

/* The kernel ignores an entry that is cut short, and asks for it again. */
static bool read_folder(struct request *request)
{
    const struct fuse_read_in *in = request->body;
    struct buffer *listing = pointer_of(in->fh);
    if ((!in->offset || !listing->size) && !list_folder(request, listing))
        return false;
    size_t rest = in->offset < listing->size ? listing->size - in->offset : 0;
    buffer_add(request->reply, listing->data + listing->size - rest,
               rest < in->size ? rest : in->size);
    return true;
}

static bool close_folder(struct request *request)
{
    SCOPED struct buffer *listing = pointer_of(((const struct fuse_release_in *)request->body)->fh);
    buffer_free(listing);
    return true;
}

static bool get_space(struct request *request)
{
    struct statfs disk;
    return fstatfs(request->top, &disk) == 0 &&
           REPLY(request, fuse_statfs_out,
                 {disk.f_blocks, disk.f_bfree, disk.f_bavail, disk.f_files, disk.f_ffree,
                  disk.f_bsize, disk.f_namelen, .frsize = disk.f_bsize});
}

/* The kernel does without the others once it has been told ENOSYS. */
static const struct handler {
    bool (*answer)(struct request *request);
    bool has_name;
    size_t name_offset;
} handlers[] = {
    [FUSE_INIT] = {.answer = begin},
    [FUSE_LOOKUP] = {look_up, true, 0},
    [FUSE_FORGET] = {.answer = forget},
    [FUSE_BATCH_FORGET] = {.answer = forget_many},
    [FUSE_GETATTR] = {.answer = get_status},
    [FUSE_SETATTR] = {.answer = set_status},
    [FUSE_READLINK] = {.answer = read_link},
    [FUSE_SYMLINK] = {make_symbolic_link, true, 0},
    [FUSE_LINK] = {make_link, true, sizeof(struct fuse_link_in)},
    [FUSE_MKNOD] = {make_node, true, sizeof(struct fuse_mknod_in)},
    [FUSE_MKDIR] = {make_folder, true, sizeof(struct fuse_mkdir_in)},
    [FUSE_UNLINK] = {remove_name, true, 0},
    [FUSE_RMDIR] = {remove_name, true, 0},
    [FUSE_RENAME] = {change_name, true, sizeof(struct fuse_rename_in)},
    [FUSE_CREATE] = {create_file, true, sizeof(struct fuse_create_in)},
    [FUSE_OPEN] = {.answer = open_file},
    [FUSE_READ] = {.answer = read_file},
    [FUSE_WRITE] = {.answer = write_file},
    [FUSE_FSYNC] = {.answer = sync_file},
    [FUSE_RELEASE] = {.answer = close_file},
    [FUSE_OPENDIR] = {.answer = open_folder},
    [FUSE_READDIR] = {.answer = read_folder},
    [FUSE_RELEASEDIR] = {.answer = close_folder},
    [FUSE_STATFS] = {.answer = get_space},
};

int share_answer(struct nodes *nodes, const struct fuse_in_header *header, struct buffer *reply)
{
    if (header->opcode >= COUNT(handlers) || !handlers[header->opcode].answer)
        return ENOSYS;
    const struct handler *handler = &handlers[header->opcode];
    const char *body = (const char *)(header + 1);
    const char *name = handler->has_name ? body + handler->name_offset : NULL;
    struct node *node = node_of(nodes, header->nodeid ?: FUSE_ROOT_ID);
    SCOPED char *path = nodes_path(nodes, node, name);
    if (!handler->answer(
            &(struct request){nodes, header, body, name, node, nodes->folder, path, reply}))
        return errno ?: EIO;
    return header->opcode == FUSE_FORGET || header->opcode == FUSE_BATCH_FORGET ? SHARE_NO_REPLY
                                                                                : 0;
}
