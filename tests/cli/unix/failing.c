/* failing close|links|syncs|threads COMMAND...: runs COMMAND with the kernel refusing some of its calls. */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Makes `call` fail with `error` where its first argument passes `test` against `value`. */
static void refuse_if(int call, int test, unsigned value, int error) {
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args)),
        BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) {
        perror("seccomp");
        exit(127);
    }
}

static void refuse(int call, int error) { refuse_if(call, BPF_JGE, 0, error); }

int main(int count, char **words) {
    if (count < 3) return 127;
    if (!strcmp(words[1], "close")) {
        /* The loader must be able to close its libraries, which it opens as descriptor 3. */
        for (int inherited = 3; inherited < 64; inherited++) close(inherited);
        refuse_if(SYS_close, BPF_JGT, 3, EDQUOT);
    } else if (!strcmp(words[1], "links")) {
        refuse(SYS_renameat2, EINVAL);
        refuse(SYS_linkat, EPERM);
#ifdef SYS_link
        refuse(SYS_link, EPERM);
#endif
    } else if (!strcmp(words[1], "syncs")) {
        refuse(SYS_fsync, EIO);
    } else {
        refuse(SYS_clone3, ENOSYS);
        refuse_if(SYS_clone, BPF_JSET, CLONE_THREAD, EAGAIN);
    }
    execvp(words[2], words + 2);
    return 127;
}
