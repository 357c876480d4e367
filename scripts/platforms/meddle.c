// What other programs do to a run on Windows.
//   meddle.exe hold FILE SECONDS     keeps a file open, as numpy and virus scanners do
//   meddle.exe close COMMAND FILE    starts a command in a console, and once FILE exists, sends it
//                                    the event of that console closing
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
    startup.dwFlags = STARTF_USESTDHANDLES;
    startup.hStdOutput = startup.hStdError = GetStdHandle(STD_ERROR_HANDLE);
    FreeConsole();
    AllocConsole();
    if (!SetConsoleOutputCP(437)) return 67;
    if (!CreateProcessA(NULL, words[2], NULL, NULL, TRUE, 0, NULL, NULL, &startup, &process)) return 65;
    while (GetFileAttributesA(words[3]) == INVALID_FILE_ATTRIBUTES && WaitForSingleObject(process.hProcess, 50)) {}
    // Windows delivers it on a new thread, and ends the process when that returns or five seconds pass.
    void *deliver = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(process.hProcess, NULL, 0, deliver, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    WaitForSingleObject(thread, 5000);
    if (WaitForSingleObject(process.hProcess, 0)) TerminateProcess(process.hProcess, status);
    GetExitCodeProcess(process.hProcess, &status);
    return status;
}
