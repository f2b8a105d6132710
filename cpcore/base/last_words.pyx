"""A message and exit code 1 in place of a silent crash inside a C library. `crashes.py` is the way in."""

cdef extern from *:
    """
    #include <signal.h>
    #include <stdlib.h>
    #include <string.h>
    #include <unistd.h>

    static const int FATAL[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    enum { FATAL_COUNT = sizeof FATAL / sizeof *FATAL, STACK_BYTES = 1 << 16 };
    static struct sigaction earlier[FATAL_COUNT];
    static char words[4096];
    static int guarded;

    static void say_and_exit(int number) {
        ssize_t written = write(STDERR_FILENO, words, strlen(words));
        (void)written;
        (void)number;
        _exit(1);
    }

    /* An endless recursion leaves the handler no stack, so each thread gets a spare one, for good. */
    static void give_spare_stack(void) {
        stack_t stack;
        if (sigaltstack(NULL, &stack) == 0 && (stack.ss_flags & SS_DISABLE)) {
            stack.ss_sp = malloc(STACK_BYTES);
            stack.ss_size = STACK_BYTES;
            stack.ss_flags = 0;
            if (stack.ss_sp) sigaltstack(&stack, NULL);
        }
    }

    static void guard(const char* message, int change) {
        struct sigaction action;
        memset(&action, 0, sizeof action);
        action.sa_handler = say_and_exit;
        action.sa_flags = SA_ONSTACK;
        strncpy(words, message, sizeof words - 1);
        for (int i = 0; i < FATAL_COUNT; i++) {
            if (guarded == 0) sigaction(FATAL[i], &action, &earlier[i]);
            if (guarded + change == 0) sigaction(FATAL[i], &earlier[i], NULL);
        }
        guarded += change;
    }
    """
    void give_spare_stack()
    void guard(const char* message, int change)


def start(bytes message):
    """Calls nest, and each needs its `stop`."""
    give_spare_stack()
    guard(message, 1)


def stop(bytes message):
    """`message` holds for the calls that are still open."""
    guard(message, -1)
