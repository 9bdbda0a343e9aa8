//! `--turntable`: the camera goes around the scene, and the lights stay.

use crate::error::{Result, ensure};
use crate::scene::Scene;
use crate::scene::motion::Motion;

/// A camera that frames the scene is tried from so many sides.
const SIDES: u8 = 32;

/// Makes it one of the `frames` of a whole turn, which goes on while the shutter is open.
pub fn take_frame(scene: &mut Scene, frame: u32, frames: u32) -> Result<()> {
    let unturned = scene.clone();
    let after = move |later: f32| {
        let mut moved = unturned.motion.as_ref().map_or_else(|| Ok(unturned.clone()), |motion| motion.after(later))?;
        turn(&mut moved, (frame as f32 + later) / frames as f32).map(|()| moved)
    };
    scene.motion = (scene.camera.shutter > 0.0).then(|| Motion::new(after));
    turn(scene, frame as f32 / frames as f32)
}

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
