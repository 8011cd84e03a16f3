/* `unpaired ranza ARGUMENT...` runs the command with half a surrogate pair in place of each `#`.
   No shell can pass such a name. */
#include <wchar.h>
#include <windows.h>

int main(void) {
    wchar_t *command = wcsstr(GetCommandLineW(), L" ranza ");
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    DWORD status;
    if (!command) return 125;
    for (wchar_t *unit = ++command; *unit; unit++) {
        if (*unit == L'#') *unit = 0xd800;
    }
    if (!CreateProcessW(NULL, command, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) return 126;
    WaitForSingleObject(child.hProcess, INFINITE);
    return GetExitCodeProcess(child.hProcess, &status) ? (int)status : 126;
}
