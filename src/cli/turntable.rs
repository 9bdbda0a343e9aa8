//! `--turntable`: the camera goes around the scene, and the lights stay.

use crate::error::{Result, ensure};
use crate::scene::Scene;

/// A camera that frames the scene is tried from so many sides.
const SIDES: u8 = 32;

/// Moves the camera on by a share of the whole turn.
pub fn turn(scene: &mut Scene, turns: f32) -> Result<()> {
    ensure!(scene.camera.detector_height().is_none(), "--turntable needs a camera, and this is a detector");
    let centre = scene.subject.centre();
    if scene.cameras.is_empty() {
        let from_side = |side: u8| scene.camera.orbited(centre, f32::from(side) / f32::from(SIDES));
        let distance = |side| from_side(side).moved_to_frame(scene.subject, scene.settings.aspect()).focus;
        let farthest = (0..SIDES).map(distance).fold(0.0, f32::max);
        scene.camera.zoom(farthest / scene.camera.focus);
    }
    scene.camera = scene.camera.orbited(centre, turns);
    Ok(())
}
