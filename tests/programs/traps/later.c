/* Loads a plug-in, and calls it. */
#include <dlfcn.h>

int main(int argc, char **argv)
{
    return ((int (*)(int))dlsym(dlopen(argv[argc - 1], RTLD_NOW), "init"))(6) != 7;
}
