use super::*;
use crate::scene::input::table::{read_database_entry, read_index, read_spectrum};
use crate::scene::input::{LightImage, TextureImage, decode_text};
use proptest::arbitrary::any;
use proptest::collection::vec;
use proptest::sample::{Index, select};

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
            let read =
                read_spectrum(&decode_text(lines.join(if crlf { "\r\n" } else { "\n" }).as_bytes(), true).unwrap())
                    .unwrap();
            assert!(
                read.len() == clean.len()
                    && read.iter().zip(&clean).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-9),
                "{lines:?}"
            );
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
        ("400,0.5\n500\n600,0.7\n", "line 2 has 1 numbers"),
        ("400,0.5\n400,0.6\n500,1\n", "lines 1 and 2 give different values at 400 nm"),
        ("400,0.5\n500,-0.6\n", "line 2: -0.6 is negative"),
        ("0.2,1\n900,1\n", "could be in nm or µm"),
        ("eV,R\n2,1\n3,1\n", "must be a wavelength"),
        ("nothing\n", "no row with a wavelength"),
    ] {
        assert!(read_spectrum(text).unwrap_err().to_string().contains(cause), "{text}: {:?}", read_spectrum(text));
    }
}

#[test]
fn indices_come_in_columns_blocks_or_formulas() {
    let expected = (vec![(400.0, 1.5), (700.0, 1.4)], Some(vec![(400.0, 0.1), (700.0, 0.2)]));
    for text in [
        "400 1.5 0.1\n700 1.4 0.2",
        "wl,K,N\n0.4,0.1,1.5\n0.7,0.2,1.4",
        "wl,n\n0.4,1.5\n0.7,1.4\n\nwl,k\n0.4,0.1\n0.7,0.2",
    ] {
        assert_eq!(read_index(text).unwrap(), expected, "{text}");
    }
    let tabulated = "REFERENCES: \"1 2\"\nDATA:\n  - type: tabulated nk\n    data: |\n        0.4 1.5 0.1\n        0.7 1.4 0.2\nSPECS:\n    range: 1 2\n";
    assert_eq!(read_database_entry(tabulated).unwrap(), expected);
    // Malitson's fused silica.
    let silica = "DATA:\n  - type: formula 1\n    wavelength_range: 0.21 6.7\n    coefficients: 0 0.6961663 0.0684043 0.4079426 0.1162414 0.8974794 9.896161\n";
    let (n, k) = read_database_entry(silica).unwrap();
    assert!(k.is_none() && (n.iter().find(|point| point.0 == 550.0).unwrap().1 - 1.45991).abs() < 1e-5);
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
        for points in
            [read_spectrum(&text), read_index(&text).map(|(n, _)| n), read_database_entry(&text).map(|(n, _)| n)]
                .into_iter()
                .flatten()
        {
            assert!(points.len() > 1 && points.is_sorted_by(|a, b| a.0 < b.0));
        }
    });
}

#[test]
fn a_damaged_image_is_whole_or_refused() {
    let [png, hdr] = ["weave.png", "studio.hdr"].map(|name| crate::builtin::file(name).unwrap());
    for_all((any::<Index>(), any::<u8>(), any::<Index>()), |(place, byte, end)| {
        let [png, hdr] = [&png, &hdr].map(|bytes| {
            let mut bytes = bytes[..(2 * end.index(bytes.len())).clamp(1, bytes.len())].to_vec();
            *place.get_mut(&mut bytes) = byte;
            bytes
        });
        assert!(
            TextureImage::decode(&png)
                .iter()
                .all(|image| image.texel(image.size.element_product() as usize - 1).is_finite())
        );
        assert!(
            LightImage::decode(&hdr).iter().all(|image| image.texels.len() == image.size.element_product() as usize)
        );
    });
}
