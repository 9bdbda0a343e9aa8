//! The images of a batch: each scene, camera and frame, and the files that each goes to.

use super::guard::check_outputs;
use super::options::SceneOptions;
use super::sweep::{Step, Sweep};
use super::turntable;
use super::units::{self, Frames, MAX_FRAMES};
use super::usage_error;
use crate::error::{Context, Result};
use crate::output::Format;
use crate::scene::render_keys::ExrKind;
use crate::scene::settings::{Aov, Background, Settings};
use crate::scene::{Fingerprint, Scene, Source};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Batch {
    /// A .toml, .gltf, .glb, .obj, .ply or .stl file, or a built-in scene: cd, snake, playground, bike, gratings and more
    #[arg(required = true, value_name = "SCENE")]
    pub scenes: Vec<PathBuf>,
    /// An .exr, .png, .jpg or .csv file, a pattern with {scene}, {camera}, {frame} and {step}, or a folder; may be given twice
    #[arg(short, long = "output", required = true, value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// Render the animation's frames A to B-1; also every third, as in 0..48:3, or a list such as 1,5,10..20
    #[arg(long, value_name = "A..B", value_parser = units::frames)]
    frames: Option<Frames>,
    /// Carry the camera once around the scene in N frames; --frames chooses among them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_FRAMES as i64))]
    turntable: Option<u32>,
    #[command(flatten)]
    pub options: SceneOptions,
}

/// One image.
pub struct Shot {
    pub scene: PathBuf,
    pub camera: Option<String>,
    pub frame: Option<u32>,
    /// The frames of a whole turn.
    pub turntable: Option<u32>,
    pub step: Option<Step>,
    /// A step of a sweep may have none.
    pub outputs: Vec<PathBuf>,
    /// After which its checkpoint is named, if it has no EXR.
    namesake: PathBuf,
}

/// A shot's scene, built.
pub struct Staged {
    pub source: Source,
    pub scene: Scene,
    pub fingerprint: Fingerprint,
}

fn stem(scene: &Path) -> String {
    scene.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// A camera's name as one step of a path, which cannot lead out of its folder.
fn as_file_name(camera: &str) -> String {
    if camera.chars().all(|letter| letter == '.') {
        return "_".repeat(camera.len().max(1));
    }
    camera.replace(['/', '\\', ':', '{'], "_")
}

/// In a sweep.
fn names_the_table(output: &Path) -> bool {
    Format::of(output) == Some(Format::Csv) && !output.to_string_lossy().contains('{')
}

impl Batch {
    /// Of a sweep's totals: the CSV file that is no pattern, or else one beside the first images.
    pub fn table_path(&self) -> PathBuf {
        let named = self.outputs.iter().find(|output| names_the_table(output)).cloned();
        named.unwrap_or_else(|| {
            let first = self.patterns(true).swap_remove(0);
            let folder = first.ancestors().find(|folder| !folder.to_string_lossy().contains('{'));
            folder.unwrap_or(Path::new("")).join("sweep.csv")
        })
    }

    fn frames(&self) -> Option<Vec<u32>> {
        self.frames.clone().map(|frames| frames.0).or(self.turntable.map(|count| (0..count).collect()))
    }

    fn has_several_cameras(&self) -> bool {
        self.scenes.iter().any(|scene| self.options.cameras(scene).len() > 1) || self.options.camera == ["all"]
    }

    /// A folder stands for an EXR and a PNG of each image.
    fn patterns(&self, sweeps: bool) -> Vec<PathBuf> {
        let varying = [
            ("{scene}", self.scenes.len() > 1),
            ("{camera}", self.has_several_cameras()),
            ("{frame}", self.frames().is_some_and(|frames| frames.len() > 1)),
            ("{step}", sweeps),
        ];
        let several = varying.iter().any(|(_, varies)| *varies);
        let has_several_cameras = varying[1].1;
        let expand = |output: &PathBuf| {
            let text = output.to_string_lossy();
            if output.is_dir() && Format::of(output).is_none()
                || text.ends_with(std::path::is_separator)
                || (several && output.extension().is_none() && !text.contains('{'))
            {
                let name = [
                    "{scene}",
                    if has_several_cameras { "-{camera}" } else { "" },
                    if self.frames().is_some() { "-{frame}" } else { "" },
                    if sweeps { "-{step}" } else { "" },
                ]
                .concat();
                return vec![output.join(format!("{name}.exr")), output.join(format!("{name}.png"))];
            }
            if Format::of(output).is_none() {
                usage_error(format!(
                    "-o {text}: the name must end in .exr or .png, or in .jpg or .csv, or be a folder"
                ));
            }
            if let Some((field, _)) = varying.iter().find(|(field, varies)| *varies && !text.contains(field)) {
                usage_error(format!(
                    "-o {text}: several images would go to this one file; give a folder, or put {field} in the name"
                ));
            }
            vec![output.clone()]
        };
        let table = self.outputs.iter().find(|output| sweeps && names_the_table(output));
        self.outputs.iter().filter(|output| Some(*output) != table).flat_map(expand).collect()
    }

    /// For what is asked of an image and none of its files can hold.
    pub fn idle_notes(&self, shot: &Shot, settings: &Settings, is_part: bool) -> Vec<String> {
        let keys = &self.options.keys;
        let has_table = shot.outputs.iter().any(|output| Format::of(output) == Some(Format::Csv));
        let lacks_exr = shot.exr().is_none() && !has_table;
        let serves_totals = shot.step.is_some() && settings.aov == [Aov::Radiant];
        let lacks_picture = shot.picture().is_none() && !is_part;
        let lacks_png = shot.output_in(Format::Png).is_none() && !is_part;
        let is_unexposed = !shot.is_exposed(settings) && !is_part;
        let has_jpeg = shot.output_in(Format::Jpeg).is_some();
        let for_exr = "only an EXR holds those layers, and none is written";
        let for_png = "it acts on a PNG, and none is written";
        let idle = [
            ("aov", !settings.aov.is_empty() && lacks_exr && !serves_totals, for_exr),
            ("stokes", settings.stokes && lacks_exr, for_exr),
            ("bands", settings.bands > 0 && lacks_exr, for_exr),
            ("--exposure", keys.exposure.is_some() && is_unexposed, for_png),
            ("--white", keys.white.is_some() && is_unexposed, for_png),
            ("--white-balance", keys.finish.white_balance.is_some() && is_unexposed, for_png),
            ("--tonemap", keys.finish.tonemap.is_some() && lacks_picture, for_png),
            ("--gamut", keys.finish.gamut.is_some() && lacks_picture, for_png),
            ("--png-bits", keys.finish.png_bits.is_some() && lacks_png, for_png),
            ("--exr", keys.finish.exr.is_some() && shot.exr().is_none(), "no EXR is written"),
            (
                "background",
                settings.background == Background::Transparent && has_jpeg,
                "a JPEG has no alpha, so it is black there",
            ),
            ("--fps", keys.fps.is_some() && self.frames().is_none(), "there is no --frames"),
        ];
        let idle = idle.into_iter().filter(|(_, is_idle, _)| *is_idle);
        idle.map(|(name, _, reason)| format!("`{name}` has no effect: {reason}")).collect()
    }

    /// Makes the folders that patterns imply, and checks that every file can be written.
    pub fn shots(&self) -> Result<Vec<Shot>> {
        self.shots_beside(&[], None)
    }

    /// The same, for a command that writes `other_outputs` too.
    pub fn shots_beside(&self, other_outputs: &[PathBuf], sweep: Option<&Sweep>) -> Result<Vec<Shot>> {
        let frames: Vec<Option<u32>> = self.frames().map_or(vec![None], |all| all.into_iter().map(Some).collect());
        if let Some((last, count)) =
            frames.last().copied().flatten().zip(self.turntable).filter(|(last, count)| last >= count)
        {
            usage_error(format!("--frames: a turntable of {count} has no frame {last}, since frames count from 0"))
        }
        let steps: Vec<Option<Step>> = sweep.map_or(vec![None], |sweep| sweep.steps().map(Some).collect());
        if steps.len() * frames.len() > MAX_FRAMES {
            usage_error(format!("--sweep and --frames: the limit is {MAX_FRAMES} images"))
        }
        let moments = || frames.iter().flat_map(|frame| steps.iter().map(move |step| (*frame, step)));
        let patterns = self.patterns(sweep.is_some());
        let mut shots = Vec::new();
        let mut owners = HashMap::new();
        for scene in &self.scenes {
            for (camera, (frame, step)) in
                self.options.cameras(scene).iter().flat_map(|camera| moments().map(move |moment| (camera, moment)))
            {
                let camera_name = as_file_name(camera.as_deref().unwrap_or("camera"));
                let fill = |text: &str| {
                    text.replace("{frame}", &format!("{:04}", frame.unwrap_or(0)))
                        .replace(
                            "{step}",
                            &step.as_ref().map_or("{step}".to_owned(), |step| format!("{:04}", step.number)),
                        )
                        .replace("{camera}", &camera_name)
                        .replace("{scene}", &stem(scene))
                };
                let mut outputs: Vec<PathBuf> = patterns
                    .iter()
                    .map(|pattern| pattern.to_str().map_or(pattern.clone(), |text| fill(text).into()))
                    .collect();
                outputs.dedup();
                for output in &outputs {
                    if let Some(other) = owners.insert(output.clone(), scene) {
                        usage_error(format!(
                            "{} and {} would both be written to {}",
                            other.display(),
                            scene.display(),
                            output.display()
                        ));
                    }
                }
                let after_table = || self.table_path().with_extension(format!("{:04}", shots.len()));
                let namesake = outputs.first().cloned().unwrap_or_else(after_table);
                shots.push(Shot {
                    scene: scene.clone(),
                    camera: camera.clone(),
                    frame,
                    turntable: self.turntable,
                    step: step.clone(),
                    outputs,
                    namesake,
                });
            }
        }
        for output in shots.iter().flat_map(|shot| &shot.outputs) {
            if let Some(folder) = output.parent().filter(|_| !patterns.contains(output)) {
                std::fs::create_dir_all(folder).at(format!("{}: cannot be written", output.display()))?;
            }
        }
        let mut outputs = other_outputs.to_vec();
        for shot in &shots {
            outputs.extend_from_slice(&shot.outputs);
            outputs.push(shot.checkpoint_path());
        }
        check_outputs(&outputs, || self.scenes.iter().flat_map(|scene| self.options.inputs(scene)).collect())?;
        Ok(shots)
    }
}

impl Shot {
    pub fn label(&self) -> String {
        let camera = self.camera.iter().map(|name| format!(", camera {name}"));
        let frame = self.frame.iter().map(|frame| format!(", frame {frame}"));
        let step = self.step.iter().map(|step| format!(", {} = {}", step.key, step.value));
        [stem(&self.scene)].into_iter().chain(camera).chain(frame).chain(step).collect()
    }

    /// `open` holds the last shot's source, whose decoded files serve again for the same scene.
    pub fn stage(&self, options: &SceneOptions, open: &mut Option<(PathBuf, Source)>) -> Result<Staged> {
        let mut source = match open.take().filter(|(path, _)| *path == self.scene) {
            Some((_, source)) => source,
            None => crate::builtin::open(&self.scene)?,
        };
        *open = Some((self.scene.clone(), source.clone()));
        options.apply(&mut source, self.camera.as_deref())?;
        if let Some(Step { key, value, .. }) = &self.step {
            source.document.assign(&format!("{key}={value}"))?;
        }
        let mut scene = source.scene(None)?;
        if let Some(frame) = self.frame {
            scene = source.scene(Some(frame as f32 / scene.fps))?;
            if let Some(frames) = self.turntable {
                turntable::take_frame(&mut scene, frame, frames).in_file(&self.scene)?;
            } else if scene.duration == 0.0 {
                scene.notes.push(format!("{}: has no animation, so all its frames are alike", self.scene.display()));
            }
        }
        let mut fingerprint = source.fingerprint(&scene);
        if let Some(frame) = self.frame {
            fingerprint.keys.insert("frame".to_owned(), frame.to_string());
        }
        fingerprint.keys.extend(self.turntable.map(|frames| ("turntable".to_owned(), frames.to_string())));
        Ok(Staged { source, scene, fingerprint })
    }

    /// Beside the EXR, or else beside the PNG.
    pub fn checkpoint_path(&self) -> PathBuf {
        let mut name = self.exr().unwrap_or(&self.namesake).clone().into_os_string();
        name.push(".checkpoint");
        name.into()
    }

    fn output_in(&self, format: Format) -> Option<&PathBuf> {
        self.outputs.iter().find(|output| Format::of(output) == Some(format))
    }

    pub fn picture(&self) -> Option<&PathBuf> {
        self.output_in(Format::Png).or(self.output_in(Format::Jpeg))
    }

    pub fn exr(&self) -> Option<&PathBuf> {
        self.output_in(Format::Exr)
    }

    /// Whether an output depends on the luminance that is white.
    pub fn is_exposed(&self, settings: &Settings) -> bool {
        self.picture().is_some() || (self.exr().is_some() && settings.finish.exr != ExrKind::Raw)
    }
}
