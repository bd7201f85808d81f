// Uses glibc's ordinary functions, and prints only what is the same on every Linux machine.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

static long show(const char* text, long value) {
  printf("%s = %ld, errno %d\n", text, value, value == -1 ? errno : 0);
  return value;
}
#define SHOW(expression) show(#expression, (long)(expression))

static void show_file(const char* name) {
  FILE* file = fopen(name, "r");
  printf("%s: ", name);
  for (int byte; file != NULL && (byte = fgetc(file)) != EOF;) putchar(byte != 0 ? byte : '0');
  printf(" (%d)\n", file != NULL ? fclose(file) : errno);
}

static void streams(void) {
  char line[32] = "";
  SHOW(fopen("log", "r+") == NULL && errno == ENOENT);
  FILE* file = fopen("log", "w+");
  fputs("????body\n", file);
  SHOW(ftell(file));
  SHOW(fseek(file, 0, SEEK_SET));
  fputs("head", file);
  SHOW(fseek(file, 3, SEEK_END));
  fputs("tail", file);
  rewind(file);
  puts(fgets(line, sizeof line, file));
  fclose(file);

  file = fopen("./log", "a+");
  rewind(file);
  fputs("+more", file);
  fclose(file);
  file = fopen("log", "r+");
  fputc('H', file);
  fclose(file);
  show_file("log");
  SHOW(fopen("log", "wx") == NULL && errno == EEXIST);
  fclose(fopen("log", "w"));
  show_file("log");

  file = tmpfile();
  for (int number = 0; number < 20000; ++number) fwrite(&number, sizeof number, 1, file);
  int number = 0;
  fseek(file, 19000 * sizeof number, SEEK_SET);
  SHOW(fread(&number, sizeof number, 1, file));
  SHOW(number);
  fclose(file);

  fflush(stdout);
  const int saved = dup(1);
  freopen("captured", "w", stdout);
  printf("not shown at first");
  fflush(stdout);
  dup2(saved, 1);
  show_file("captured");
  perror("a message");
}

static void descriptors(void) {
  char bytes[16] = "";
  struct stat status;
  umask(027);
  const int file = SHOW(open("data", O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  SHOW(open("data", O_RDWR | O_CREAT | O_EXCL, 0666));
  const int copy = SHOW(dup(file));
  SHOW(write(file, "0123456789", 10));
  SHOW(lseek(copy, -4, SEEK_CUR));
  SHOW(read(file, bytes, sizeof bytes));
  SHOW(pwrite(copy, "ab", 2, 1));
  SHOW(pread(file, bytes, 4, 0));
  SHOW(lseek(file, 0, SEEK_CUR));
  SHOW(lseek(file, -11, SEEK_END));
  SHOW(pread(file, bytes, 1, -1));
  puts(bytes);
  SHOW(ftruncate(file, 3));
  SHOW(ftruncate(file, 6));
  SHOW(posix_fallocate(file, 4, 4));
  SHOW(fsync(file) + fdatasync(file) + flock(file, LOCK_EX) + lockf(file, F_TEST, 0));
  show_file("data");
  SHOW(fstat(file, &status));
  printf("%o %ld %ld\n", status.st_mode, (long)status.st_size, (long)status.st_nlink);
  SHOW(fcntl(file, F_GETFD) * 10 + fcntl(copy, F_GETFD));
  SHOW(fcntl(file, F_SETFL, O_APPEND));
  SHOW(fcntl(copy, F_GETFL) & (O_ACCMODE | O_APPEND));
  const struct iovec parts[] = {{"x", 1}, {"yz", 2}};
  SHOW(pwritev(copy, parts, 2, 0));
  SHOW(fcntl(file, F_DUPFD, 20));
  SHOW(dup3(file, file, 0));
  SHOW(dup3(file, 9, O_CLOEXEC));
  SHOW(isatty(file));
  struct pollfd ready = {file, POLLIN | POLLOUT, 0};
  SHOW(poll(&ready, 1, -1) * 100 + ready.revents);
  SHOW(((char*)mmap(NULL, 11, PROT_READ, MAP_PRIVATE, file, 0))[9]);
  SHOW(write(open("data", O_RDONLY), "x", 1));
  SHOW(read(open("data", O_WRONLY), bytes, 1));

  SHOW(unlink("data"));
  SHOW(write(open("other", O_WRONLY | O_CREAT, 0600), "other", 5));
  SHOW(pread(copy, bytes, 3, 8));
  SHOW(fstat(file, &status) + status.st_nlink);
  puts(bytes);
  SHOW(write(open("/dev/null", O_WRONLY), "gone", 4));
  SHOW(read(open("/dev/zero", O_RDONLY), bytes, 2) + bytes[1]);
  SHOW(read(open("/dev/urandom", O_RDONLY), bytes, 7));
}

static void names(void) {
  char path[400];
  SHOW(mkdir("folder", 0700));
  SHOW(mkdir("folder", 0700));
  for (int number = 0; number < 9; ++number) {
    sprintf(path, "folder/%0*d", number == 7 ? 250 : 1, number);
    FILE* file = fopen(path, "w");
    fprintf(file, "file %d", number);
    fclose(file);
  }
  SHOW(rename("folder/1", "folder/2"));
  SHOW(rename("folder/1", "folder/3"));
  SHOW(rename("folder/3", "folder"));
  show_file("folder/../folder//2");
  SHOW(truncate("folder/8", 2));
  SHOW(rename(strcat(getcwd(path, sizeof path), "/folder/8"), "moved"));
  show_file("moved");
}

static void paths(void) {
  char path[400];
  struct stat status;
  struct statx extended;
  SHOW(getcwd(path, 1) == NULL && errno == ERANGE);
  SHOW(access(realpath("folder/4", path), R_OK | W_OK));
  SHOW(access("folder/4", X_OK));
  SHOW(chmod("folder/4", 0700) + access("folder/4", X_OK));
  SHOW(readlink("folder/4", path, sizeof path));
  SHOW(stat("folder", &status) + S_ISDIR(status.st_mode));
  SHOW(statx(AT_FDCWD, "folder/4", 0, STATX_BASIC_STATS, &extended));
  printf("%o %ld %u\n", extended.stx_mode, (long)extended.stx_size, extended.stx_nlink);
  SHOW(open("folder", O_WRONLY));
  SHOW(open("folder/4", O_RDONLY | O_DIRECTORY));
  SHOW(openat(17, "folder/4", O_RDONLY));
  SHOW(open("", O_WRONLY | O_CREAT, 0600));
  SHOW(unlink("folder"));
  SHOW(rmdir("folder"));
  SHOW(remove("folder/4"));
  SHOW(remove("folder/4"));
  SHOW(mkdir("empty", 0700) + remove("empty"));
  SHOW(mkstemp(strcpy(path, "scratchXXXXXX")) > 0 && unlink(path) == 0);
}

static int by_high_bits(const void* left, const void* right) {
  return (*(const int*)left >> 16) - (*(const int*)right >> 16);
}

static void memory(void) {
  static int keys[600];
  for (int index = 0; index < 600; ++index) keys[index] = index % 3 << 16 | index;
  qsort(keys, 600, sizeof *keys, by_high_bits);
  printf("%d %d %d\n", keys[1], keys[2], keys[199]);

  char* block = malloc(200000);
  block[199999] = 7;
  block = realloc(block, 400000);
  char* volatile above = malloc(200000);
  block = realloc(block, 900000);
  SHOW(block[199999] + (above != NULL));
  char* pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  pages[0] = pages[4096] = 1;
  SHOW(madvise(pages, 4096, MADV_DONTNEED));
  pages = mremap(pages, 8192, 16384, MREMAP_MAYMOVE);
  printf("%d %d %d\n", pages[0], pages[4096], pages[12288]);
}

static void handle(int number) { _exit(number); }

static void process(void) {
  static char random[1000];
  struct rlimit limit;
  cpu_set_t processors;
  SHOW(get_nprocs() >= 1 && sysconf(_SC_NPROCESSORS_CONF) >= 1 && sysconf(_SC_PHYS_PAGES) > 10000);
  SHOW(sysconf(_SC_PAGESIZE) + sysconf(_SC_CLK_TCK));
  SHOW(sched_getaffinity(0, sizeof processors, &processors) + (CPU_COUNT(&processors) >= 1));
  SHOW(sched_getcpu() >= 0 && getpgrp() >= 0);
  SHOW(getrlimit(RLIMIT_FSIZE, &limit) + (limit.rlim_cur == RLIM_INFINITY));
  SHOW(getrandom(random, sizeof random, 0));
  SHOW(setlocale(LC_ALL, "C") != NULL);

  sigset_t set;
  SHOW(signal(SIGINT, handle) != handle && signal(SIGINT, SIG_IGN) == handle);
  SHOW(raise(SIGINT) + raise(SIGCHLD) + kill(getpid(), 0));
  SHOW(signal(SIGKILL, handle));
  sigemptyset(&set);
  sigaddset(&set, SIGUSR1);
  sigprocmask(SIG_SETMASK, &set, NULL);
  sigfillset(&set);
  sigprocmask(SIG_BLOCK, NULL, &set);
  SHOW(sigismember(&set, SIGUSR1) * 10 + sigismember(&set, SIGUSR2));
}

static void clocks(void) {
  struct timespec before, after;
  SHOW(clock_getres(CLOCK_MONOTONIC, &before) + before.tv_sec + (before.tv_nsec > 0));
  SHOW(clock_gettime(99, &before));
  SHOW(alarm(100));
  SHOW(alarm(0));
  SHOW(nanosleep(&(struct timespec){0, 2000000000}, NULL));
  const clock_t used = clock();
  clock_gettime(CLOCK_MONOTONIC, &before);
  SHOW(usleep(100000) + poll(NULL, 0, 100) + select(0, NULL, NULL, NULL, &(struct timeval){0, 100000}));
  clock_gettime(CLOCK_MONOTONIC, &after);
  SHOW((after.tv_sec - before.tv_sec) * 1000000000 + after.tv_nsec - before.tv_nsec >= 300000000);
  SHOW(clock() - used < CLOCKS_PER_SEC / 5);
  const time_t now = time(NULL);
  SHOW(localtime(&now)->tm_year >= 70);
}

int main(int count, char** arguments) {
  const char* part = arguments[count - 1];
  if (strcmp(part, "streams") == 0) streams();
  if (strcmp(part, "descriptors") == 0) descriptors();
  if (strcmp(part, "names") == 0) names(), paths();
  if (strcmp(part, "memory") == 0) memory();
  if (strcmp(part, "process") == 0) process();
  if (strcmp(part, "clocks") == 0) clocks();
  return 0;
}
