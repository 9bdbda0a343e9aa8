//! Writing a changed document back.

use crate::scene::input::Document;
use std::path::Path;

const TEXT: &str = r#"# A test chart.
[render]
spp   = 16  # enough for a preview

# The key light.
[[light]]
type = "point"

# The fill light.
[[light]]
type = "spot"

[material.foil]
grating = { pitch_nm = 1600, depth_nm = 110 } # as measured
"#;

fn document() -> Document {
    Document::parse(Path::new("chart.toml"), TEXT.as_bytes()).unwrap()
}

#[test]
fn only_what_changed_is_written_anew() {
    let mut document = document();
    assert_eq!(document.to_toml().unwrap(), TEXT);
    document.assign("render.spp=64").unwrap();
    document.assign("material.foil.grating.pitch_nm=740").unwrap();
    assert_eq!(document.to_toml().unwrap(), TEXT.replace("1600", "740").replace("16 ", "64 "));
}

#[test]
fn a_removed_table_takes_only_its_own_comment() {
    let mut document = document();
    document.tree["light"].as_array_mut().unwrap().remove(0);
    assert_eq!(document.to_toml().unwrap(), TEXT.replace("\n# The key light.\n[[light]]\ntype = \"point\"\n", ""));
}

#[test]
fn what_is_new_reads_back() {
    let mut document = document();
    for assignment in
        ["format=1", "light.2.type=distant", "light.2.from=[0, 1, 0]", "material.paint.coating=[{ ior = 1.5 }]"]
    {
        document.assign(assignment).unwrap();
    }
    let text = document.to_toml().unwrap();
    assert_eq!(Document::parse(Path::new("chart.toml"), text.as_bytes()).unwrap().tree, document.tree, "{text}");
    assert!(text.contains("[material.paint]\n"), "{text}");
    assert!(text.contains("# The fill light.\n[[light]]\ntype = \"spot\"\n"), "{text}");
}
