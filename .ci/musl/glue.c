/* What Debian's C++ library, built for glibc, needs and musl lacks. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

char __libc_single_threaded = 0;

unsigned arc4random(void) {
  unsigned number;
  if (getrandom(&number, sizeof number, 0) != sizeof number) abort();
  return number;
}

size_t __strftime_l(char *to, size_t size, const char *format, const struct tm *time, locale_t locale) {
  return strftime_l(to, size, format, time, locale);
}

/* Only for unwinding an exception, which Bun never catches. */
int _dl_find_object(void *address, void *result) { return -1; }

struct destructor {
  void (*run)(void *);
  void *object;
  struct destructor *next;
};
static pthread_key_t destructors;

static void run_all(void *first) {
  for (struct destructor *at = first, *next; at; at = next) {
    next = at->next;
    at->run(at->object);
    free(at);
  }
}

__attribute__((constructor)) static void start(void) { pthread_key_create(&destructors, run_all); }

int __cxa_thread_atexit_impl(void (*run)(void *), void *object, void *library) {
  struct destructor *added = malloc(sizeof *added);
  if (!added) return -1;
  *added = (struct destructor){run, object, pthread_getspecific(destructors)};
  return pthread_setspecific(destructors, added);
}
