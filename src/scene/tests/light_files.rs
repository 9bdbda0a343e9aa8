//! Environment maps and photometric files.

use super::for_all;
use crate::scene::input::{LightImage, Photometry, TextureImage};
use exr::meta::attribute::{Chromaticities, IntegerBounds};
use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, Vec2, WritableImage};
use glam::{UVec2, Vec3, vec3};
use proptest::arbitrary::any;
use proptest::collection::vec;
use proptest::sample::{Index, select};

fn decode(bytes: &[u8]) -> crate::Result<LightImage> {
    LightImage::decode(bytes, |_| Ok(()))
}

/// A mantissa counts in 256ths of `2^(exponent - 128)`.
fn radiance(header: &str, size: &str, pixels: &[[u8; 4]]) -> LightImage {
    decode(&[format!("{header}\n\n{size}\n").as_bytes(), pixels.as_flattened()].concat()).unwrap()
}

#[test]
fn a_radiance_header_is_heeded() {
    let orange = [[128, 64, 32, 129]];
    for (header, expected) in [
        ("#?RGBE\nFORMAT=32-bit_rle_rgbe", vec3(1.0, 0.5, 0.25)),
        ("#?RADIANCE\nEXPOSURE=4", vec3(0.25, 0.125, 0.0625)),
        ("#?RADIANCE\nEXPOSURE=0", vec3(1.0, 0.5, 0.25)),
        ("#?RADIANCE\nEXPOSURE=2\nCOLORCORR=2 1 0.5", vec3(0.25, 0.25, 0.25)),
    ] {
        assert_eq!(radiance(header, "-Y 1 +X 1", &orange).texels, [expected], "{header}");
    }
    let equal_energy = radiance("#?RADIANCE\nFORMAT=32-bit_rle_xyze", "-Y 1 +X 1", &[[128, 128, 128, 129]]).texels[0];
    assert!(equal_energy.abs_diff_eq(vec3(1.205, 0.948, 0.909), 0.005), "{equal_energy}");
}

#[test]
fn a_radiance_picture_reads_the_same_in_all_eight_orders() {
    for_all((1..6u32, 1..6u32, any::<[bool; 3]>()), |(width, height, [upward, leftward, by_columns])| {
        let level = |x: u32, y: u32| (128 + 8 * y + x) as u8;
        let rows = format!("{}Y {height}", if upward { '+' } else { '-' });
        let columns = format!("{}X {width}", if leftward { '-' } else { '+' });
        let size = if by_columns { format!("{columns} {rows}") } else { format!("{rows} {columns}") };
        let stored = |index: u32| {
            let [x, y] = if by_columns { [index / height, index % height] } else { [index % width, index / width] };
            [level(if leftward { width - 1 - x } else { x }, if upward { height - 1 - y } else { y }), 0, 0, 136]
        };
        let image = radiance("#?RADIANCE", &size, &(0..width * height).map(stored).collect::<Vec<_>>());
        let expected = (0..width * height).map(|index| Vec3::X * f32::from(level(index % width, index / width)));
        assert_eq!(image.size, UVec2::new(width, height));
        assert_eq!(image.texels, expected.collect::<Vec<_>>(), "{size}");
    });
}

#[test]
fn a_damaged_image_is_whole_or_refused() {
    let [png, hdr] = ["weave.png", "studio.hdr"].map(|name| crate::builtin::file(name).unwrap());
    for_all((any::<Index>(), any::<u8>(), any::<Index>(), any::<bool>()), |(place, byte, end, in_header)| {
        let [png, hdr] = [&png, &hdr].map(|bytes| {
            let mut bytes = bytes[..(2 * end.index(bytes.len())).clamp(1, bytes.len())].to_vec();
            let reach = if in_header { bytes.len().min(64) } else { bytes.len() };
            bytes[place.index(reach)] = byte;
            bytes
        });
        if let Ok(image) = TextureImage::decode(&png) {
            assert!(image.texel(image.size.element_product() as usize - 1).is_finite());
        }
        if let Ok(image) = decode(&hdr) {
            assert_eq!(image.texels.len(), image.size.element_product() as usize);
        }
    });
}

/// One stored pixel, at the left of a display window that is `width` wide.
fn exr(channels: &[(&str, f32)], chromaticities: Option<Chromaticities>, width: usize) -> Vec<Vec3> {
    let channels = channels.iter().map(|(name, value)| AnyChannel::new(*name, FlatSamples::F32(vec![*value])));
    let mut image = Image::from_channels((1, 1), AnyChannels::sort(channels.collect()));
    image.attributes.chromaticities = chromaticities;
    image.attributes.display_window = IntegerBounds::from_dimensions((width, 1));
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write().to_buffered(&mut bytes).unwrap();
    decode(bytes.get_ref()).unwrap().texels
}

#[test]
fn an_exr_header_is_heeded() {
    let brown = [("R", 0.5), ("G", 0.3), ("B", 0.1)];
    let rec_2020 = Chromaticities {
        red: Vec2(0.708, 0.292),
        green: Vec2(0.170, 0.797),
        blue: Vec2(0.131, 0.046),
        white: Vec2(0.3127, 0.3290),
    };
    for (found, expected) in [
        (exr(&brown, Some(rec_2020), 1)[0], vec3(0.647, 0.277, 0.073)),
        (exr(&[("Y", 2.0)], None, 1)[0], Vec3::splat(2.0)),
        (exr(&brown, None, 2)[0], vec3(0.5, 0.3, 0.1)),
        (exr(&brown, None, 2)[1], Vec3::ZERO),
    ] {
        assert!(found.abs_diff_eq(expected, 0.002), "{found}, not {expected}");
    }
}

const QUADRANT: &str = "IESNA:LM-63-2002\nTILT=NONE\n1 -1 2 2 2 1 2 0 0 0\n0.5 1 60\n0 90\n0 90\n400 100\n400 200\n";

#[test]
fn an_ies_file_is_scaled_and_unfolded_by_its_symmetry() {
    for text in [QUADRANT, &QUADRANT.replace("NONE", "INCLUDE\n1\n2\n0 90\n1 0.9")] {
        let read = Photometry::parse(text).unwrap();
        assert_eq!((read.polar_angles, read.azimuths), (vec![0.0, 90.0], vec![0.0, 90.0, 180.0, 270.0, 360.0]));
        assert_eq!(read.values, [1.0, 0.25, 1.0, 0.5, 1.0, 0.25, 1.0, 0.5, 1.0, 0.25]);
        assert_eq!(read.peak_candelas, 400.0);
    }
    for (from, to, cause) in [
        ("TILT=NONE", "", "there is no TILT line"),
        ("2 2 2 1", "2 2 2 2", "only type C"),
        ("400 200", "400", "the file ends before the last of the candela values"),
        ("400 200", "400 2OO", "line 8: `2OO` is not a number"),
        ("400 200", "400 200 7", "line 8: `7` follows the 4 candela values"),
    ] {
        let message = Photometry::parse(&QUADRANT.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn only_old_ies_files_have_a_ballast_lamp_factor() {
    for (edition, candelas) in
        [("IESNA91", 320.0), ("A lamp of 1986", 320.0), ("IESNA:LM-63-1995", 400.0), ("IES:LM-63-2019", 400.0)]
    {
        let text = QUADRANT.replace("IESNA:LM-63-2002", edition).replace("0.5 1 60", "0.5 0.8 60");
        assert_eq!(Photometry::parse(&text).unwrap().peak_candelas, candelas, "{edition}");
    }
}

#[test]
fn a_damaged_ies_file_is_whole_or_refused() {
    let words = select(vec!["", "0", "1", "2", "-1", "0.5", "90", "180", "270", "360", "1e30", "nan", "x"]);
    for_all(vec((any::<Index>(), words), 1..4), |changes| {
        let mut words: Vec<&str> = QUADRANT.split_whitespace().collect();
        for (place, word) in changes {
            *place.get_mut(&mut words) = word;
        }
        let Ok(read) = Photometry::parse(&words.join("\n")) else { return };
        assert_eq!(read.values.len(), read.polar_angles.len() * read.azimuths.len());
        assert!(read.values.iter().all(|value| (0.0..=1.0).contains(value)), "{read:?}");
        assert!(read.azimuths.is_sorted(), "{read:?}");
        assert!(read.azimuths[0] <= 0.0, "{read:?}");
        assert!(read.azimuths[read.azimuths.len() - 1] >= 360.0, "{read:?}");
        assert!(read.peak_candelas.is_normal(), "{read:?}");
    });
}
