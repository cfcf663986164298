/* Makes fork() safe after other code has used OpenMP, as some BLAS libraries do. GCC's run-time
 * library keeps a pool of threads, and a forked child waits for ever on threads that it did not
 * inherit. The package does not link to OpenMP, so it looks for a copy that is already loaded. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT: the standard way to ask for RTLD_NOLOAD */
#endif
#include <string.h>

#include "bridge/ffi.h"

#ifndef _WIN32
#include <dlfcn.h>
#endif

typedef void any_function(void);

/* Returns NULL if the library is not loaded, or lacks the function. */
static any_function *find_in_libgomp(const char *name) {
  any_function *function = NULL;
#ifdef RTLD_NOLOAD
  const char *const libraries[] = {"libgomp.so.1", "libgomp.1.dylib"};
  for (int i = 0; i < 2 && function == NULL; i++) {
    void *library = dlopen(libraries[i], RTLD_LAZY | RTLD_NOLOAD);
    if (library != NULL) {
      void *address = dlsym(library, name);
      memcpy(&function, &address, sizeof function);
      dlclose(library);
    }
  }
#else
  (void)name;
#endif
  return function;
}

/* For the session, before it forks. OpenMP starts new threads when it next needs them. */
SEXP ffi_end_openmp_threads(void) {
  enum { PAUSE_SOFT = 1 };
  int (*pause_all)(int) = (int (*)(int))find_in_libgomp("omp_pause_resource_all");
  if (pause_all != NULL) {
    pause_all(PAUSE_SOFT);
  }
  return R_NilValue;
}

/* For a forked worker, which has one core. */
SEXP ffi_use_one_openmp_thread(void) {
  void (*set_threads)(int) = (void (*)(int))find_in_libgomp("omp_set_num_threads");
  if (set_threads != NULL) {
    set_threads(1);
  }
  return R_NilValue;
}
