// usage: compile_hlsl.exe fxc|dxc KERNEL.hlsl...
// Compiles each file with fxc.dll or dxc.dll and wgpu's options, and prints the seconds it took.
#define COBJMACROS
#include <d3dcompiler.h>
#include <stdio.h>

// MinGW has no dxcapi.h, so its two interfaces are called by the slots of their methods.
#define METHOD(object, slot, ...) ((HRESULT(*)(void *, __VA_ARGS__))(*(void ***)(object))[slot])
static const GUID DXC = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID COMPILER3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID RESULT = {0xcedb484a, 0xd4e9, 0x445a, {0xb9, 0x91, 0xca, 0x21, 0xca, 0x15, 0x7d, 0xc2}};

static HRESULT with_dxc(const char *text, size_t size, ID3DBlob **errors) {
    HRESULT (*create)(const GUID *, const GUID *, void **) = (void *)GetProcAddress(LoadLibraryA("dxc.dll"), "DxcCreateInstance");
    struct { const void *text; size_t size; UINT encoding; } source = {text, size, CP_UTF8};
    const wchar_t *options[] = {L"-E", L"main", L"-T", L"cs_6_0", L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    void *compiler, *result;
    HRESULT status = E_FAIL;
    if (create && !create(&DXC, &COMPILER3, &compiler) &&
        !METHOD(compiler, 3, void *, void *, UINT, void *, const GUID *, void **)(compiler, &source, options, 8, NULL, &RESULT, &result)) {
        METHOD(result, 3, HRESULT *)(result, &status);
        METHOD(result, 5, ID3DBlob **)(result, errors);
    }
    return status;
}

static HRESULT with_fxc(const char *text, size_t size, ID3DBlob **errors) {
    pD3DCompile compile = (void *)GetProcAddress(LoadLibraryA("fxc.dll"), "D3DCompile");
    ID3DBlob *code;
    return compile ? compile(text, size, NULL, NULL, NULL, "main", "cs_5_1", D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, errors) : E_FAIL;
}

int main(int count, char **words) {
    static char text[1 << 24];
    int failed = 0;
    for (int i = 2; i < count; i++) {
        FILE *file = fopen(words[i], "rb");
        size_t size = file ? fread(text, 1, sizeof text, file) : 0;
        ID3DBlob *errors = NULL;
        DWORD start = GetTickCount();
        if (FAILED((words[1][0] == 'd' ? with_dxc : with_fxc)(text, size, &errors))) {
            fprintf(stderr, "%s: %s\n", words[i], errors ? (char *)ID3D10Blob_GetBufferPointer(errors) : "no compiler");
            failed = 1;
        }
        printf("%s %.1f\n", words[i], (GetTickCount() - start) / 1e3);
        fflush(stdout);
    }
    return failed;
}
