//! Text for a pipe or a file on Windows. A console shows any character, but PowerShell and cmd read
//! redirected output in the console's code page, which seldom has Greek.

const SPELLINGS: &str = "± +/- ² ^2 ¹ 1 ⁻ ^- µ u · . × x é e ö o Δ Delta Π Pi γ gamma δ delta \
                         ε epsilon ζ zeta η eta θ theta κ kappa π pi σ sigma τ tau ₂ 2 ℓ l → -> \
                         ∆ Laplacian ∇ grad − - – - ∘ o ∝ ~ ∞ infinity ≤ <= ≥ >= ⟨ < ⟩ > \
                         ℘ P ψ psi ∂ d ∫ integral √ sqrt … ...";

/// Spells the program's own symbols in ASCII. A word with a backslash is a path, and stays.
fn spelt(text: &str) -> String {
    let words: Vec<&str> = SPELLINGS.split(' ').collect();
    let letter = |letter: char| {
        words
            .chunks(2)
            .find(|pair| pair[0].starts_with(letter))
            .map_or(letter.to_string(), |pair| pair[1].to_owned())
    };
    let word = |word: &str| {
        if word.contains('\\') { word.to_owned() } else { word.chars().map(letter).collect() }
    };
    text.split_inclusive(char::is_whitespace).map(word).collect()
}

#[cfg(windows)]
pub fn redirected(text: &str) -> Vec<u8> {
    use std::ptr::{null, null_mut};

    use windows_sys::Win32::Globalization::{CP_UTF8, WideCharToMultiByte};
    use windows_sys::Win32::System::Console::GetConsoleOutputCP;

    // SAFETY: it takes nothing, and returns 0 if there is no console.
    let page = unsafe { GetConsoleOutputCP() };
    if page == 0 || page == CP_UTF8 || text.is_ascii() {
        return text.into();
    }
    let wide: Vec<u16> = spelt(text).encode_utf16().collect();
    let mut bytes = vec![0; 4 * wide.len()];
    // SAFETY: each pointer comes with the length of its buffer, and the last two may be null.
    let length = unsafe {
        WideCharToMultiByte(
            page,
            0,
            wide.as_ptr(),
            wide.len() as i32,
            bytes.as_mut_ptr(),
            bytes.len() as i32,
            null(),
            null_mut(),
        )
    };
    bytes.truncate(length as usize);
    bytes
}

#[test]
fn every_symbol_of_a_message_has_a_spelling() {
    assert_eq!(spelt("Δ4 = 0.4 ± 0.1 in runs\\θ"), "Delta4 = 0.4 +/- 0.1 in runs\\θ");
    let mut paths = vec![std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if !path.ends_with("tests.rs") && !path.iter().any(|part| part == "tests") {
            let text = std::fs::read_to_string(&path).unwrap().replace('\\', "");
            let mut code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            assert_eq!(code.find(|line| !spelt(line).is_ascii()), None, "{}", path.display());
        }
    }
}
