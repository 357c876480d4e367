// What other programs do to a run on Windows.
//   meddle.exe hold FILE SECONDS     keeps a file open, as numpy and virus scanners do
//   meddle.exe break COMMAND FILE    starts a command, and sends it Ctrl-Break once FILE exists
#include <stdlib.h>
#include <windows.h>

int main(int count, char **words) {
    if (count != 4) return 64;
    if (words[1][0] == 'h') {
        if (CreateFileA(words[2], GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL) == INVALID_HANDLE_VALUE) return 65;
        Sleep(1000 * atoi(words[3]));
        return 0;
    }
    STARTUPINFOA startup = {sizeof startup};
    PROCESS_INFORMATION process;
    DWORD status = 66;
    AllocConsole();
    if (!CreateProcessA(NULL, words[2], NULL, NULL, TRUE, CREATE_NEW_PROCESS_GROUP, NULL, NULL, &startup, &process)) return 65;
    while (GetFileAttributesA(words[3]) == INVALID_FILE_ATTRIBUTES && WaitForSingleObject(process.hProcess, 50)) {}
    GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, process.dwProcessId);
    if (WaitForSingleObject(process.hProcess, 30000)) TerminateProcess(process.hProcess, status);
    GetExitCodeProcess(process.hProcess, &status);
    return status;
}
