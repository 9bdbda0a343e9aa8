//! Moving the camera with the mouse and the keys.

use crate::layout::CameraData;
use crate::scene::camera::Camera;
use glam::{Quat, UVec2, Vec2, Vec3};
use imgui::{Key, MouseButton, Ui};

/// Turns about the point `pivot` ahead of the camera, and never over the pole.
fn turn(camera: &mut Camera, angles: Vec2, pivot: f32) {
    let vertical = if camera.right().y.abs() < 0.5 { Vec3::Y } else { camera.up };
    let pitch = Quat::from_axis_angle(camera.right(), -angles.y);
    let upright = (pitch * camera.up).dot(vertical) >= camera.up.dot(vertical).min(0.0);
    let rotation = Quat::from_axis_angle(vertical, -angles.x) * if upright { pitch } else { Quat::IDENTITY };
    let centre = camera.position + pivot * camera.forward;
    camera.forward = (rotation * camera.forward).normalize();
    camera.up = (rotation * camera.up).reject_from_normalized(camera.forward).normalize();
    camera.position = centre - pivot * camera.forward;
}

/// Returns whether a key is held, so that the next frame should follow at once.
pub fn steer(camera: &mut Camera, ui: &Ui) -> bool {
    let io = ui.io();
    if !io.want_capture_mouse {
        let drag = Vec2::from(io.mouse_delta) / io.display_size[1];
        let dragging = |button| ui.is_mouse_dragging(button) && drag != Vec2::ZERO;
        if dragging(MouseButton::Middle) || (dragging(MouseButton::Left) && io.key_shift) {
            let height = CameraData::new(camera, UVec2::ONE).height_at(camera.focus);
            camera.position += height * (drag.y * camera.up - drag.x * camera.right());
        } else if dragging(MouseButton::Left) {
            turn(camera, 3.0 * drag, camera.focus);
        } else if dragging(MouseButton::Right) {
            turn(camera, drag, 0.0);
        }
        if io.mouse_wheel != 0.0 {
            camera.zoom(0.88f32.powf(io.mouse_wheel));
        }
    }
    if io.want_text_input || io.key_ctrl {
        return false;
    }
    let axes = [(Key::W, Key::S, camera.forward), (Key::D, Key::A, camera.right()), (Key::E, Key::Q, camera.up)];
    let heading: Vec3 = axes
        .into_iter()
        .map(|(on, back, axis)| (f32::from(ui.is_key_down(on)) - f32::from(ui.is_key_down(back))) * axis)
        .sum();
    camera.position += heading * camera.focus * io.delta_time.min(0.1) * if io.key_shift { 3.0 } else { 0.8 };
    heading != Vec3::ZERO
}
