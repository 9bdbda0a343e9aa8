use super::*;
use crate::optics::Band;
use crate::scene::input::decode_text;
use crate::scene::input::table::{self, Column, MeasuredIndex, MeasuredSpectrum, Points};
use proptest::arbitrary::any;
use proptest::collection::vec;
use proptest::sample::select;

fn read_spectrum(text: &str, column: Option<Column>) -> crate::Result<MeasuredSpectrum> {
    table::read_spectrum(text, column, Band::VISIBLE)
}

fn read_index(text: &str, column: Option<Column>) -> crate::Result<MeasuredIndex> {
    table::read_index(text, column, Band::VISIBLE)
}

#[track_caller]
fn assert_points(found: &Points, expected: &[(f64, f64)]) {
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (point, wanted) in found.iter().zip(expected) {
        assert_eq!(point.0, wanted.0, "{found:?}");
        assert!((point.1 - wanted.1).abs() < 1e-9, "{found:?}, not {expected:?}");
    }
}

#[track_caller]
fn assert_spectrum(text: &str, expected: &[(f64, f64)]) {
    assert_points(&read_spectrum(text, None).expect(text).points, expected);
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: crate::Result<T>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(message.contains(cause), "`{message}` lacks `{cause}`");
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let dialects = select(vec![
        (",", "."),
        (", ", "."),
        (";", ","),
        ("; ", "."),
        ("\t", ","),
        ("\t", "."),
        ("  ", "."),
        (" ", ","),
    ]);
    for_all(
        (vec(0..1000u32, 2..9), dialects, any::<[bool; 6]>()),
        |(values, (separator, mark), [microns, percent, descending, titled, crlf, blank])| {
            let clean: Vec<(f64, f64)> = (0..)
                .zip(&values)
                .map(|(step, value)| (400.5 + 40.0 * f64::from(step), f64::from(*value) / 1000.0))
                .collect();
            let cell = |value: f64| format!("{value:.4}").replace('.', mark);
            let row = |(nm, value): &(f64, f64)| {
                [cell(if microns { nm / 1e3 } else { *nm }), cell(if percent { 100.0 * value } else { *value })]
                    .join(separator)
            };
            let mut lines: Vec<String> = clean.iter().map(row).collect();
            if descending {
                lines.reverse();
            }
            if blank {
                lines.insert(1, separator.trim().to_owned());
            }
            if titled || percent {
                lines.splice(
                    0..0,
                    [
                        "Sample 7, measured 2024".to_owned(),
                        format!("WAVELENGTH{separator}R{}", if percent { "(%)" } else { "" }),
                    ],
                );
            }
            let saved = lines.join(if crlf { "\r\n" } else { "\n" });
            assert_spectrum(&decode_text(saved.as_bytes(), true).unwrap(), &clean);
        },
    );
}

#[test]
fn what_is_ambiguous_or_broken_names_its_cause() {
    for (text, cause) in [
        ("400,0,5\n500,0,6\n", "With decimal commas, put semicolons"),
        ("400,0.5\n500,oops\n600,0.7\n", "line 2: `oops` is not a number"),
        ("400,0.5\n5OO,0.6\n600,0.7\n", "line 2: `5OO` is not a number"),
        ("400,x\n500,0.6\n600,0.7\n", "line 1: `x` is not a number"),
        ("400,0.5\n500\n600,0.7\n", "line 2 has no number in column 2"),
        ("nm,R\n380,#N/A\n500,0.5\n780,0.5\n", "line 2: `#N/A` is not a number"),
        ("nm,R\n380,\n500,0.5\n780,0.5\n", "line 2 has no number in column 2"),
        ("380,#DIV/0!\n500,0.5\n780,0.5\n", "line 1: `#DIV/0!` is not a number"),
        ("400,0.5\n400,0.6\n500,1\n", "lines 1 and 2 give different values at 400 nm"),
        ("400,0.5\n500,-0.6\n", "line 2: -0.6 is negative"),
        ("0.2,1\n900,1\n", "could be in nm or µm"),
        ("eV,R\n2,1\n3,1\n", "must be a wavelength"),
        ("nothing\n", "no row with a wavelength"),
    ] {
        assert_refused(read_spectrum(text, None), cause);
    }
}

#[test]
fn indices_come_in_columns_blocks_or_formulas() {
    let k = Some(vec![(400.0, 0.1), (700.0, 0.2)]);
    let expected = MeasuredIndex { n: vec![(400.0, 1.5), (700.0, 1.4)], k, notes: Vec::new() };
    for text in [
        "400 1.5 0.1\n700 1.4 0.2",
        "Wavelength (nm),Extinction coefficient k,Refractive index n\n400,0.1,1.5\n700,0.2,1.4",
        "wl,K,N\n0.4,0.1,1.5\n0.7,0.2,1.4",
        "wl,n\n0.4,1.5\n0.7,1.4\n\nwl,k\n0.4,0.1\n0.7,0.2",
    ] {
        assert_eq!(read_index(text, None).unwrap(), expected, "{text}");
    }
    let tabulated = "REFERENCES: \"1 2\"\nDATA:\n  - type: tabulated nk\n    data: |\n        0.4 1.5 0.1\n        0.7 1.4 0.2\nSPECS:\n    range: 1 2\n";
    assert_eq!(read_index(tabulated, None).unwrap(), expected);
    // Malitson's fused silica.
    let silica = "DATA:\n  - type: formula 1\n    wavelength_range: 0.21 6.7\n    coefficients: 0 0.6961663 0.0684043 0.4079426 0.1162414 0.8974794 9.896161\n";
    let index = read_index(silica, None).unwrap();
    assert_eq!(index.k, None);
    assert!((index.n.iter().find(|point| point.0 == 550.0).unwrap().1 - 1.45991).abs() < 1e-5);
}

#[test]
fn remarks_change_no_value_and_stated_units_do() {
    let grey = [(400.0, 0.18), (700.0, 0.18)];
    for remark in ["# 18% grey card", "Paint, 20% gloss", "% saved by MATLAB", "# film 5 um thick"] {
        assert_spectrum(&format!("{remark}\n400,0.18\n700,0.18\n"), &grey);
    }
    assert_spectrum("Y Units: Reflectance (percent)\nAdditional Information:\n400 18\n700 18\n", &grey);
    assert_spectrum("400,18%\n700,18%\n", &grey);
}

#[test]
fn columns_go_by_their_titles_or_by_the_column_key() {
    assert_spectrum("intensity,wavelength\n0.9,400\n0.4,700\n", &[(400.0, 0.9), (700.0, 0.4)]);
    let export = "Wavelength;Sample (%);Dark;Reference\n400;50,5;1;90\n700;25,0;2;80\n";
    let chosen = |column| read_spectrum(export, Some(column));
    assert_points(&chosen(Column::Titled("sample")).unwrap().points, &[(400.0, 0.505), (700.0, 0.25)]);
    assert_points(&chosen(Column::Numbered(4)).unwrap().points, &[(400.0, 90.0), (700.0, 80.0)]);
    assert_refused(chosen(Column::Titled("white")), "names no column of values");
    assert_refused(read_spectrum(export, None), "set `column` to one of \"Sample (%)\" (2), \"Dark\" (3)");

    let crystal = "wl,n_o,n_e\n400,1.68,1.50\n700,1.65,1.48\n";
    assert_refused(read_index(crystal, None), "the column \"n_o\" is not known");
    let extraordinary = read_index(crystal, Some(Column::Titled("n_e"))).unwrap();
    assert_points(&extraordinary.n, &[(400.0, 1.5), (700.0, 1.48)]);
    assert_eq!(extraordinary.k, None);
}

#[test]
fn permittivities_and_absorption_coefficients_become_n_and_k() {
    // (2 + i)² = 3 + 4i, and (1 + 3i)² = -8 + 6i.
    let metal = read_index("nm,eps1,eps2\n400,3,4\n700,-8,6\n", None).unwrap();
    assert_points(&metal.n, &[(400.0, 2.0), (700.0, 1.0)]);
    assert_points(&metal.k.unwrap(), &[(400.0, 1.0), (700.0, 3.0)]);
    // k = αλ / 4π.
    let glass = read_index("nm,n,alpha (1/cm)\n400,1.5,1000\n700,1.5,1000\n", None).unwrap();
    assert_points(&glass.k.unwrap(), &[(400.0, 0.003_183_098_9), (700.0, 0.005_570_423)]);
}

#[test]
fn harmless_flaws_of_measured_data_are_mended() {
    assert_spectrum("400,-5.42\n550,1000\n700,3\n", &[(400.0, 0.0), (550.0, 1000.0), (700.0, 3.0)]);
    let entry = |rows: &[&str]| {
        let text = format!("DATA:\n  - type: tabulated nk\n    data: |\n        {}\n", rows.join("\n        "));
        read_index(&text, None)
    };
    let noisy = entry(&["0.4 1.5 -6e-19", "0.7 1.4 -0.001"]).unwrap();
    assert_points(&noisy.k.unwrap(), &[(400.0, 0.0), (700.0, 0.0)]);
    assert_refused(entry(&["0.4 1.5 0", "0.7 1.4 -0.5"]), "line 5: -0.5 is negative");
    let repeated = entry(&["0.3 1.5 0", "0.9 1.4 0", "1.46 1.3 0", "1.46 2.3 1"]).unwrap();
    assert_points(&repeated.n, &[(300.0, 1.5), (900.0, 1.4)]);
    let infrared_k = "DATA:\n  - type: tabulated n\n    data: |\n      0.4 1.6\n      0.7 1.6\n  - type: tabulated k\n    data: |\n      9.5 1\n      12 2\n";
    assert_eq!(read_index(infrared_k, None).unwrap().k, None);
    let red_only = entry(&["0.81 2.7 0", "1.2 2.6 0"]).unwrap();
    assert!(red_only.notes.concat().starts_with("n is given only from 810"), "{:?}", red_only.notes);
}

#[test]
fn rows_may_be_labelled_with_their_wavelengths() {
    let expected = [(380.0, 0.25), (500.0, 0.5), (780.0, 0.75)];
    assert_spectrum("380nm,0.25\n500nm,0.5\n780nm,0.75\n", &expected);
    assert_spectrum("Model\tMeter\nCCT\t5000\n380nm\t0.25\n500nm\t0.5\n780nm\t0.75\n", &expected);
    assert_spectrum("Spectral Data 380[nm],0.25\nSpectral Data 500[nm],0.5\nSpectral Data 780[nm],0.75\n", &expected);
}

#[test]
fn jcamp_dx_reads_the_same_in_every_form() {
    let file = |data: &str| {
        let header = "##TITLE=lamp\n##JCAMP-DX=4.24\n##XUNITS=NANOMETERS\n##YUNITS=COUNTS\n##YFACTOR=0.5";
        format!("{header}\n##FIRSTX=400\n##LASTX=800\n##NPOINTS=5\n{data}\n##END=\n")
    };
    let expected = [(400.0, 5.0), (500.0, 6.0), (600.0, 7.0), (700.0, 8.0), (800.0, 2.5)];
    for data in [
        "##XYPOINTS=(XY..XY)\n400,10; 500,12; 600,14\n700,16; 800,5 $$ the last",
        "##XYDATA=(X++(Y..Y))\n400 10 12 14\n700 16 5",
        "##XYDATA=(X++(Y..Y))\n400+10+12+14+16+5",
        "##XYDATA=(X++(Y..Y))\n400A0A2A4A6E",
        "##XYDATA=(X++(Y..Y))\n400A0KU\n700A6j1\n800E",
    ] {
        assert_spectrum(&file(data), &expected);
    }
    assert_refused(
        read_spectrum(&file("##XYDATA=(X++(Y..Y))\n400 10 12"), None),
        "there are 2 points, and ##NPOINTS is 5",
    );
    assert_refused(read_spectrum(&file("##XYDATA=(X++(Y..Y))\n400A0KU\n700A9j1"), None), "line 11 does not go on");
}

#[test]
fn any_text_gives_an_ascending_table_or_an_error() {
    let pieces = [
        "400",
        "0.5",
        "550",
        "-",
        "e9",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\n",
        "%",
        "\"",
        "nm",
        "k",
        "DATA:\n - type: ",
        "formula 4",
        "\n data: |\n",
        "\n coefficients: ",
    ];
    for_all(vec(select(pieces.to_vec()), 0..24), |pieces| {
        let text = pieces.concat();
        let spectrum = read_spectrum(&text, None).map(|spectrum| spectrum.points);
        for points in [spectrum, read_index(&text, None).map(|index| index.n)].into_iter().flatten() {
            assert!(points.len() > 1, "{text:?}");
            assert!(points.is_sorted_by(|a, b| a.0 < b.0), "{text:?}");
        }
    });
}
