/* Reach tauline's Python side: inside this process where that is possible, in a child process otherwise.
 *
 * libpython is opened at run time and none of its structures is looked into, so building needs neither
 * Python's headers nor its linker flags.
 */
#define _GNU_SOURCE
#include "bridge.h"

#include "installation.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fenv.h>
#include <locale.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

/* PyConfig takes about 500 bytes. */
enum { CHILD_DESCRIPTOR = 3, CONFIGURATION_BYTES = 8192 };

static void (*embedded)(message *);
static int channel = -1;
static pid_t child, parent;
static pthread_mutex_t mutex;
static fenv_t host_environment;

void bridge_stop(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fputs("tauline: error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}

/* The lock is recursive, since the host's exit handlers may call us after bridge_stop. */
__attribute__((constructor)) static void make_lock(void)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&mutex, &attributes);
}

/* Fortran hosts trap floating-point exceptions, which vectorised code raises in lanes that it discards. */
void bridge_lock(void)
{
    pthread_mutex_lock(&mutex);
    feholdexcept(&host_environment);
}

void bridge_unlock(void)
{
    fesetenv(&host_environment);
    pthread_mutex_unlock(&mutex);
}

int bridge_is_open(void) { return embedded || channel >= 0; }

/* PyStatus, whose first field is 0 for success. */
typedef struct {
    int kind;
    const char *function, *reason;
    int exit_code;
} python_status;

/* Start the interpreter that built this library, whatever PYTHONHOME and PYTHONPATH say. PyConfig's layout
 * changes with each version, so it is filled from a command line and never looked into. */
static void *start_interpreter(void)
{
    void *python = *PYTHON_LIBRARY ? dlopen(PYTHON_LIBRARY, RTLD_NOW | RTLD_GLOBAL) : NULL;
    if (!python)
        return NULL;
    void (*prepare)(void *) = dlsym(python, "PyConfig_InitPythonConfig");
    python_status (*parse)(void *, ssize_t, char *const *) = dlsym(python, "PyConfig_SetBytesArgv");
    python_status (*initialise)(const void *) = dlsym(python, "Py_InitializeFromConfig");
    void (*clear)(void *) = dlsym(python, "PyConfig_Clear");
    void *(*release_threads)(void) = dlsym(python, "PyEval_SaveThread");
    if (!prepare || !parse || !initialise || !clear || !release_threads)
        return NULL;

    /* Python replaces the "C" locale, also in the environment that the host's children inherit. */
    char *host_locale = strdup(setlocale(LC_CTYPE, NULL));
    char *host_variable = getenv("LC_CTYPE") ? strdup(getenv("LC_CTYPE")) : NULL;
    max_align_t configuration[CONFIGURATION_BYTES / sizeof(max_align_t)];
    char *command[] = {PYTHON_EXECUTABLE, "-E", "-X", "utf8"};
    prepare(configuration);
    int failed = parse(configuration, 4, command).kind || initialise(configuration).kind;
    clear(configuration);
    if (!failed)
        release_threads();
    setlocale(LC_CTYPE, host_locale);
    if (host_variable)
        setenv("LC_CTYPE", host_variable, 1);
    else
        unsetenv("LC_CTYPE");
    free(host_locale);
    free(host_variable);
    return failed ? NULL : python;
}

/* Set `embedded` if tauline can be imported here. A host's own interpreter is used only if it is ours. */
static void embed(void)
{
    int (*is_running)(void) = dlsym(RTLD_DEFAULT, "Py_IsInitialized");
    void *python = !is_running ? start_interpreter() : is_running() ? dlopen(NULL, RTLD_NOW) : NULL;
    if (!python)
        return;
    int (*enter)(void) = dlsym(python, "PyGILState_Ensure");
    void (*leave)(int) = dlsym(python, "PyGILState_Release");
    int (*run)(const char *, void *) = dlsym(python, "PyRun_SimpleStringFlags");
    char script[sizeof BOOTSTRAP + 128];
    if (!enter || !leave || !run)
        return;
    snprintf(script, sizeof script, "exec(%s, {'slot': %ju})", BOOTSTRAP, (uintmax_t)(uintptr_t)&embedded);
    int state = enter();
    run(script, NULL);
    leave(state);
}

/* Python takes these signals away from the host as it starts. */
static void embed_keeping_signals(void)
{
    const int signals[] = {SIGINT, SIGPIPE, SIGXFSZ};
    struct sigaction actions[3];
    for (int index = 0; index < 3; index++)
        sigaction(signals[index], NULL, &actions[index]);
    embed();
    for (int index = 0; index < 3; index++)
        sigaction(signals[index], &actions[index], NULL);
}

static void start_child(void)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
        bridge_stop("cannot open a pipe to Python: %s", strerror(errno));
    /* Programs that the host starts must not hold the pipe open, or the child would outlive it. */
    channel = fcntl(ends[0], F_DUPFD_CLOEXEC, CHILD_DESCRIPTOR + 1);
    int far_end = fcntl(ends[1], F_DUPFD_CLOEXEC, CHILD_DESCRIPTOR + 1);
    close(ends[0]);
    close(ends[1]);

    char script[sizeof BOOTSTRAP + 128];
    snprintf(script, sizeof script, "exec(%s, {'descriptor': %d})", BOOTSTRAP, CHILD_DESCRIPTOR);
    char *command[] = {PYTHON_EXECUTABLE, "-E", "-P", "-X", "utf8", "-c", script, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, far_end, CHILD_DESCRIPTOR);
    int failure = posix_spawn(&child, PYTHON_EXECUTABLE, &actions, NULL, command, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(far_end);
    if (failure)
        bridge_stop("cannot start %s: %s; run 'tauline build-plugin' again", PYTHON_EXECUTABLE,
                    strerror(failure));
    parent = getpid();
}

__attribute__((destructor)) static void end_child(void)
{
    if (channel < 0 || parent != getpid())
        return;
    shutdown(channel, SHUT_RDWR);
    while (waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
}

static void transfer(message *content, int sending)
{
    for (size_t done = 0; done < sizeof *content;) {
        char *rest = (char *)content + done;
        size_t size = sizeof *content - done;
        ssize_t moved = sending ? send(channel, rest, size, MSG_NOSIGNAL) : recv(channel, rest, size, 0);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EINTR)
            bridge_stop("the Python process that computes the amplitudes has ended");
    }
}

int bridge_call(message *request)
{
    if (!bridge_is_open()) {
        const char *wanted = getenv("TAULINE_EMBED");
        if (!wanted || strcmp(wanted, "0") != 0)
            embed_keeping_signals();
        if (!embedded)
            start_child();
    }
    request->status = FAILED;
    if (embedded) {
        embedded(request);
    } else {
        if (parent != getpid())
            bridge_stop("the program forked after it had started tauline; start tauline in each process");
        transfer(request, 1);
        transfer(request, 0);
    }
    return request->status;
}
