/* Loads, calls and unloads the library in its argument, twice. */
#include "tests/programs/hazard.h"

#include <dlfcn.h>

int main(int argc, char **argv)
{
    for (int i = 0; i < 2; i++) {
        void *library = dlopen(argv[argc - 1], RTLD_NOW);
        CHECK(library);
        int (*entry)(int) = (int (*)(int))dlsym(library, "plugin_entry");
        CHECK(entry(i) == i + 1 && dlclose(library) == 0);
        mark();
    }
    PASS();
}
