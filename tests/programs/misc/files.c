/* Does in each folder that it is given what test suites do with files, and prints what fails. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static int failures;

static void check(int is_true, const char *text)
{
    if (!is_true)
        printf("%s: %s\n", text, strerror(errno));
    failures += !is_true;
}

#define CHECK(condition) check(condition, #condition)

static int has(int fd, const char *text)
{
    char got[16] = "";
    return read(fd, got, sizeof got - 1) > 0 && strcmp(got, text) == 0;
}

static int entries(const char *folder)
{
    int count = 0;
    DIR *listing = opendir(folder);
    for (struct dirent *entry; listing && (entry = readdir(listing));)
        count += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    return listing && closedir(listing) == 0 ? count : -1;
}

static int child_succeeds(void)
{
    int status = -1;
    return wait(&status) > 0 && status == 0;
}

static void fifos(void)
{
    struct stat status;
    CHECK(mkdir("d", 0700) == 0 && mkfifo("d/first", 0600) == 0);
    CHECK(mkfifo("d/first", 0600) != 0 && errno == EEXIST);
    CHECK(rmdir("d") != 0 && errno == ENOTEMPTY && entries("d") == 1);
    CHECK(rename("d/first", "d/fifo") == 0 && rename("d", "e") == 0 && chmod("e/fifo", 0640) == 0);
    CHECK(stat("e/fifo", &status) == 0 && status.st_mode == (S_IFIFO | 0640));
    if (fork() == 0)
        _exit(write(open("e/fifo", O_WRONLY), "piped", 5) != 5);
    CHECK(has(open("e/fifo", O_RDONLY), "piped") && child_succeeds());
    CHECK(unlink("e/fifo") == 0 && rmdir("e") == 0);
}

static void sockets(void)
{
    struct sockaddr_un address = {AF_UNIX, "socket"};
    int server = socket(AF_UNIX, SOCK_STREAM, 0);
    int client = socket(AF_UNIX, SOCK_STREAM, 0);
    CHECK(bind(server, (void *)&address, sizeof address) == 0 && listen(server, 1) == 0);
    usleep(50000); /* longer than a name is cached */
    CHECK(connect(client, (void *)&address, sizeof address) == 0 && write(client, "sent", 4) == 4 &&
          has(accept(server, NULL, NULL), "sent"));
    CHECK(unlink("socket") == 0);
}

static void locks_and_mappings(void)
{
    struct flock whole = {.l_type = F_WRLCK};
    int fd = open("shared", O_RDWR | O_CREAT | O_EXCL, 0600);
    CHECK(ftruncate(fd, 7) == 0 && flock(fd, LOCK_EX) == 0 && fcntl(fd, F_SETLK, &whole) == 0);
    char *mine = mmap(NULL, 7, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (fork() == 0) {
        int other = open("shared", O_RDWR);
        memcpy(mmap(NULL, 7, PROT_WRITE, MAP_SHARED, other, 0), "mapped", 7);
        _exit(flock(other, LOCK_EX | LOCK_NB) == 0 || fcntl(other, F_SETLK, &whole) == 0);
    }
    CHECK(child_succeeds() && strcmp(mine, "mapped") == 0 && has(fd, "mapped"));
    close(fd);
    mine[0] = 'M'; /* it stays, for the test to look at */
}

static void unlinked_files(void)
{
    struct stat status;
    CHECK(mkdir("d", 0700) == 0);
    int fd = open("d/gone", O_RDWR | O_CREAT, 0600);
    CHECK(unlink("d/gone") == 0 && rmdir("d") == 0 && entries(".") == 1);
    CHECK(pwrite(fd, "still here", 10, 0) == 10 && ftruncate(fd, 5) == 0 && fchmod(fd, 0400) == 0);
    CHECK(fstat(fd, &status) == 0 && status.st_size == 5 && !status.st_nlink && has(fd, "still"));

    int old = open("name", O_RDWR | O_CREAT, 0600);
    CHECK(pwrite(old, "old", 3, 0) == 3 && write(creat("next", 0600), "newer", 5) == 5);
    CHECK(rename("next", "name") == 0 && has(open("name", O_RDONLY), "newer"));
    CHECK(fstat(old, &status) == 0 && status.st_size == 3 && has(old, "old"));
}

static void names(void)
{
    struct stat status;
    const struct timespec times[] = {{1000, 1}, {2000, 2}};
    CHECK(link("name", "hard") == 0 && symlink("hard", "soft") == 0 && truncate("soft", 3) == 0);
    CHECK(write(open("soft", O_WRONLY | O_APPEND), "t", 1) == 1 &&
          has(open("hard", O_RDONLY), "newt"));
    CHECK(utimensat(AT_FDCWD, "soft", times, 0) == 0 && stat("hard", &status) == 0 &&
          status.st_mtime == 2000 && status.st_nlink == 2 && status.st_uid == geteuid());
    CHECK(unlink("name") == 0 && unlink("hard") == 0 && unlink("soft") == 0);

    enum { MANY = 40 }; /* their listing takes more than a page */
    char name[200];
    for (int i = 0; i < 2 * MANY; i++) {
        snprintf(name, sizeof name, "%0150d", i % MANY);
        CHECK(i != MANY || entries(".") == MANY + 1);
        CHECK((i < MANY ? mkdir(name, 0700) : rmdir(name)) == 0);
    }
}

int main(int argc, char **argv)
{
    FILE *temporary = tmpfile();
    CHECK(temporary && fclose(temporary) == 0);
    CHECK(setlocale(LC_ALL, "C.UTF-8") && mblen("\xe2\x82\xac", 3) == 3);
    for (int i = 1; i < argc; i++) {
        char own[] = "files-XXXXXX";
        if (chdir(argv[i]) != 0 || !mkdtemp(own) || chdir(own) != 0)
            return 2;
        fifos();
        sockets();
        locks_and_mappings();
        unlinked_files();
        names();
    }
    return failures != 0;
}
