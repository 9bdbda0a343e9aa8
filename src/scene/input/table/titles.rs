//! What a column's title, or a line above a table, says.

/// The words of a text that name or measure something. A word after a number is that number's unit, as in `5 um thick`.
fn free_words(text: &str) -> Vec<String> {
    let text = text.to_lowercase().replace("per cent", "percent").replace('%', " percent ");
    let mut words = Vec::new();
    let mut follows_number = false;
    for word in
        text.split(|letter: char| !letter.is_alphanumeric() && !"'′″".contains(letter)).filter(|word| !word.is_empty())
    {
        let starts_with_digit = word.starts_with(|letter: char| letter.is_ascii_digit());
        if !follows_number && !starts_with_digit {
            words.push(word.to_owned());
        }
        follows_number = word.chars().all(|letter| letter.is_ascii_digit());
    }
    words
}

fn says(text: &str, any_of: &[&str]) -> bool {
    free_words(text).iter().any(|word| any_of.contains(&word.as_str()))
}

/// A number before a bracket is part of a name, as in `Sample 1 (%)`.
pub fn says_percent(text: &str) -> bool {
    says(text, &["percent", "pct"]) || ["(%", "[%"].iter().any(|unit| text.contains(unit))
}

pub fn says_absorbance(text: &str) -> bool {
    says(text, &["absorbance", "abs", "od"])
}

pub fn says_energy_or_frequency(text: &str) -> bool {
    let text = text.to_lowercase();
    says(&text, &["ev", "wavenumber", "wavenumbers", "thz", "hz"])
        || ["1/cm", "cm-1", "cm^-1"].iter().any(|unit| text.contains(unit))
}

/// Nanometres in the one unit of length that it names.
pub fn nanometres_in_unit(text: &str) -> Option<f64> {
    let units: [(&[&str], f64); 3] = [
        (&["nm", "nanometer", "nanometers", "nanometre", "nanometres"], 1.0),
        (&["um", "µm", "μm", "micron", "microns", "micrometer", "micrometers", "micrometre", "micrometres"], 1e3),
        (&["å", "angstrom", "angstroms", "angstroem"], 0.1),
    ];
    let mut named = units.into_iter().filter(|(names, _)| says(text, names));
    let (_, scale) = named.next()?;
    named.next().is_none().then_some(scale)
}

pub fn is_wavelength(title: &str) -> bool {
    let words = free_words(title);
    let names = ["wl", "wvl", "wav", "lambda", "λ", "lam", "longueur"];
    let starts = ["wave", "wellenl"];
    let is_named = words
        .first()
        .is_some_and(|word| names.contains(&word.as_str()) || starts.iter().any(|start| word.starts_with(start)));
    is_named || (words.len() == 1 && nanometres_in_unit(title).is_some() && !title.contains('/'))
}

/// Of a column that only counts the rows.
pub fn is_counter(title: &str) -> bool {
    let words = free_words(title);
    title.is_empty()
        || (words.len() == 1 && ["pixel", "pixels", "px", "row", "no", "id", "index"].contains(&words[0].as_str()))
}

/// The value of a line such as `Y Units: percent`.
pub fn stated_unit(line: &str, axis: char) -> Option<&str> {
    let (key, value) = line.split_once([':', '=', ',', ';', '\t'])?;
    let key: String = key.to_lowercase().chars().filter(|letter| letter.is_alphabetic()).collect();
    let kind = key.strip_prefix(axis)?;
    ["unit", "units", "axis", "axisunit", "axisunits", "label"].contains(&kind).then_some(value)
}

/// What a column of an index's table holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    RealIndex,
    Extinction,
    RealPermittivity,
    ImaginaryPermittivity,
    /// An absorption coefficient, per this many nanometres.
    Absorption(f64),
    Unknown,
}

fn absorption_length_nm(compact: &str) -> Option<f64> {
    let lengths = [("nm", 1.0), ("um", 1e3), ("µm", 1e3), ("μm", 1e3), ("mm", 1e6), ("cm", 1e7), ("m", 1e9)];
    let is_per = |unit: &str| {
        [format!("/{unit}"), format!("{unit}-1"), format!("{unit}^-1"), format!("{unit}⁻¹")]
            .iter()
            .any(|form| compact.contains(form))
    };
    lengths.into_iter().find(|(unit, _)| is_per(unit)).map(|(_, nm)| nm)
}

pub fn quantity(title: &str) -> Quantity {
    let compact: String = title.to_lowercase().chars().filter(|letter| !" _{}\\".contains(*letter)).collect();
    let bare: String = compact.chars().filter(|letter| !"()[]<>".contains(*letter)).collect();
    let has = |parts: &[&str]| parts.iter().any(|part| bare.contains(part));
    let is_imaginary = has(&["imag", "''", "″", "\""]) || bare.starts_with("im");
    if has(&["eps", "ε", "permittivity", "dielectric"]) || ["e1", "e2", "e'", "e''"].contains(&bare.as_str()) {
        return if is_imaginary || bare.ends_with(['2', 'i']) || bare.ends_with("im") {
            Quantity::ImaginaryPermittivity
        } else {
            Quantity::RealPermittivity
        };
    }
    if let Some(nm) = absorption_length_nm(&compact) {
        return Quantity::Absorption(nm);
    }
    if is_imaginary || says(title, &["k", "κ", "kappa", "extinction"]) {
        return Quantity::Extinction;
    }
    let is_one_axis = has(&["ordinary"]) || ["no", "ne", "nx", "ny", "nz"].contains(&bare.as_str());
    let is_other_index = has(&["group", "dn", "δn"]);
    let is_index = says(title, &["n", "n'", "index", "real", "re", "ior", "ri", "eta", "refractive"]);
    if is_index && !is_one_axis && !is_other_index { Quantity::RealIndex } else { Quantity::Unknown }
}
