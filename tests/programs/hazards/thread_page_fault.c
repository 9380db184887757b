/* A load blocks until another thread supplies its page. Marks: 2. */
#include "tests/programs/hazard.h"

#include <linux/userfaultfd.h>
#include <sys/ioctl.h>

static int faults;
static char contents[4096] __attribute__((aligned(4096))) = {42};

static void *supply(void *unused)
{
    struct uffd_msg message;
    CHECK(read(faults, &message, sizeof message) == sizeof message);
    mark();
    struct uffdio_copy copy = {
        .dst = message.arg.pagefault.address, .src = (uintptr_t)contents, .len = 4096};
    CHECK(ioctl(faults, UFFDIO_COPY, &copy) == 0);
    return unused;
}

int main(void)
{
    volatile char *page = map_page(PROT_READ | PROT_WRITE);
    struct uffdio_register range = {{(uintptr_t)page, 4096}, UFFDIO_REGISTER_MODE_MISSING, 0};
    faults = (int)syscall(SYS_userfaultfd, UFFD_USER_MODE_ONLY);
    if (faults < 0) /* before Linux 5.11 */
        faults = (int)syscall(SYS_userfaultfd, 0);
    CHECK(ioctl(faults, UFFDIO_API, &(struct uffdio_api){.api = UFFD_API}) == 0);
    CHECK(ioctl(faults, UFFDIO_REGISTER, &range) == 0);
    pthread_t thread = start_thread(supply, NULL);
    CHECK(*page == 42);
    mark();
    pthread_join(thread, NULL);
    PASS();
}
