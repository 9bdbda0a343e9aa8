//! What `husimi material` measures of a medium.

use super::{Report, Row};
use crate::cli::{print, say_notes};
use crate::error::Result;
use crate::output::plot::{Mark, Panel, Series};
use crate::render::Uploader;
use crate::render::instruments::medium::MediumSpecimen;
use crate::scene::Scene;

/// In degrees. The ends are plotted apart, and in finer steps.
const STEP: f64 = 0.05;
const END: f64 = 10.0;
const STEPS_OF_AN_END: u32 = 400;

/// Rising, in degrees.
fn angles() -> Vec<f64> {
    let from_an_end = || (0..STEPS_OF_AN_END).map(|step| END * (f64::from(step) / f64::from(STEPS_OF_AN_END)).powi(3));
    let between = ((END / STEP) as u32..=((180.0 - END) / STEP) as u32).map(|step| f64::from(step) * STEP);
    from_an_end().chain(between).chain(from_an_end().rev().map(|degrees| 180.0 - degrees)).collect()
}

impl Report {
    pub(super) fn medium(
        &mut self,
        uploader: &mut Uploader,
        scene: &Scene,
        material: usize,
        lambda_nm: f32,
        sweep: &[f32],
    ) -> Result<()> {
        let name = &scene.materials[material].name;
        let specimen = MediumSpecimen::new(uploader, scene, material, lambda_nm)?;
        say_notes(&specimen.notes);
        let [scattering, absorption] = specimen.coefficients(lambda_nm);
        print(format!("{name} at {lambda_nm} nm: scatters {scattering:.4e} and absorbs {absorption:.4e} per metre"))?;

        let coefficients = || sweep.iter().map(|nm| (*nm, specimen.coefficients(*nm)));
        self.rows.extend(coefficients().map(|(nm, [scattering, absorption])| Row {
            measurement: "coefficients",
            wavelength_nm: nm.to_string(),
            scattering_per_m: format!("{scattering:.6e}"),
            absorption_per_m: format!("{absorption:.6e}"),
            ..Row::default()
        }));
        let curve =
            |label, kind: usize| Series::new(label, Mark::Line, coefficients().map(|(nm, both)| (nm, both[kind])));
        let curves = vec![curve("scattering", 0), curve("absorption", 1)];
        self.panels.push(Panel::new(&format!("Within {name}"), "wavelength (nm)", "coefficient (1/m)", curves));

        let angles = angles();
        let phases = specimen.phase(lambda_nm, &angles)?;
        self.rows.extend(angles.iter().zip(&phases).map(|(degrees, phase)| Row {
            measurement: "phase",
            wavelength_nm: lambda_nm.to_string(),
            out_angle_deg: format!("{degrees:.7}"),
            polarization: format!("{:.6}", phase.polarization),
            phase_per_sr: format!("{:.6e}", phase.per_steradian),
            ..Row::default()
        }));
        let points = || angles.iter().copied().zip(&phases);
        let x_label = "angle of scatter (°)";
        let polarization =
            Series::new("across the plane", Mark::Line, points().map(|(degrees, phase)| (degrees, phase.polarization)));
        self.panels.push(Panel::new(
            &format!("Polarization at {lambda_nm} nm"),
            x_label,
            "(s - p) / (s + p)",
            vec![polarization],
        ));
        for (title, range) in
            [("Phase function", 0.0..=180.0), ("Corona", 0.0..=END), ("Bows and glory", 120.0..=180.0)]
        {
            let shown = points().filter(|(degrees, _)| range.contains(degrees));
            let series =
                Series::new(name, Mark::Line, shown.map(|(degrees, phase)| (degrees, phase.per_steradian.log10())));
            self.panels.push(Panel::new(
                &format!("{title} at {lambda_nm} nm"),
                x_label,
                "log10 of the phase (1/sr)",
                vec![series],
            ));
        }
        Ok(())
    }
}
