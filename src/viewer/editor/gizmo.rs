//! The handles by which a thing is moved, turned and scaled.

use super::items::{Item, power_of_ten_under, set, vector, written};
use super::perspective::Perspective;
use crate::viewer::fields::Form;
use glam::{DMat3, DVec3, EulerRot, Vec2};
use imgui::DrawListMut;
use serde_json::Value;
use std::f64::consts::TAU;

/// In pixels: the length of an arm, the radius of its knob, and how near the mouse must come.
const ARM: f64 = 70.0;
const KNOB: f32 = 5.0;
const REACH: f32 = 8.0;
const RING_SIDES: u8 = 48;
const SNAP_DEGREES: f64 = 15.0;
const SNAP_FACTOR: f64 = 0.25;
const AXIS_COLOURS: [[f32; 4]; 3] = [[1.0, 0.3, 0.3, 1.0], [0.4, 1.0, 0.3, 1.0], [0.35, 0.55, 1.0, 1.0]];
const WHITE: [f32; 4] = [1.0; 4];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Move,
    Turn,
    Scale,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    /// Along an axis, or else across the view.
    Move(Option<usize>),
    Turn(usize),
    /// Along an axis of its own, or else evenly.
    Scale(Option<usize>),
    /// Moves the point that it looks at, or a sun's direction.
    Aim,
}

#[derive(Clone)]
struct Handle {
    action: Action,
    /// In the window. A ring is taken anywhere, and an arm by its end.
    points: Vec<Vec2>,
}

#[derive(Clone)]
pub struct Gizmo {
    table: Value,
    is_body: bool,
    /// Where a body is without its `translate`.
    rest_place: DVec3,
    pivot: DVec3,
    /// The length of an arm in the world.
    arm: f64,
    handles: Vec<Handle>,
}

/// A handle as it was when the mouse took it.
pub struct Grip {
    gizmo: Gizmo,
    handle: Handle,
    pub start: Vec2,
}

fn rotation_of(table: &Value) -> DMat3 {
    let angles = vector(table, "rotate").unwrap_or_default().map(f64::to_radians);
    DMat3::from_euler(EulerRot::ZYX, angles.z, angles.y, angles.x)
}

fn rounded(value: f64, step: f64) -> f64 {
    (value / step).round() * step
}

impl Action {
    fn axis(self) -> Option<usize> {
        match self {
            Self::Move(axis) | Self::Scale(axis) => axis,
            Self::Turn(axis) => Some(axis),
            Self::Aim => None,
        }
    }

    fn name(self) -> String {
        let verb = match self {
            Self::Move(_) => "move",
            Self::Turn(_) => "turn",
            Self::Scale(_) => "scale",
            Self::Aim => "aim",
        };
        format!("{verb} {}", self.axis().map_or("freely", |axis| ["x", "y", "z"][axis]))
    }
}

impl Gizmo {
    /// `None` for what has no place, or lies behind the camera.
    pub fn new(item: &Item, table: &Value, rest_place: DVec3, tool: Tool, view: &Perspective) -> Option<Self> {
        let sun = vector(table, "from");
        let pivot = match item.is_body() {
            true => rest_place + vector(table, "translate").unwrap_or_default(),
            false => vector(table, "position").or(sun.map(|_| view.middle))?,
        };
        let centre = view.project(pivot)?;
        let arm = ARM * view.pixel_at(pivot);
        let mut gizmo =
            Self { table: table.clone(), is_body: item.is_body(), rest_place, pivot, arm, handles: Vec::new() };
        let arm_to = |action, end: DVec3| Some(Handle { action, points: vec![centre, view.project(end)?] });
        let aim = gizmo.aim();
        gizmo.handles.extend(aim.and_then(|target| arm_to(Action::Aim, target)));
        let can_turn = item.is_body() || aim.is_some();
        for axis in 0..3 {
            let handle = match tool {
                Tool::Turn if can_turn => gizmo.ring(axis, view),
                Tool::Scale if item.is_body() => {
                    arm_to(Action::Scale(Some(axis)), pivot + arm * rotation_of(table).col(axis))
                }
                _ if sun.is_some() => None,
                _ => arm_to(Action::Move(Some(axis)), pivot + arm * DVec3::AXES[axis]),
            };
            // One that points at the eye cannot be dragged.
            gizmo.handles.extend(handle.filter(|handle| handle.points.iter().any(|end| end.distance(centre) > REACH)));
        }
        let at_centre = if tool == Tool::Scale && item.is_body() { Action::Scale(None) } else { Action::Move(None) };
        gizmo.handles.extend(arm_to(at_centre, pivot).filter(|_| sun.is_none()));
        Some(gizmo)
    }

    fn aim(&self) -> Option<DVec3> {
        let toward_sun = vector(&self.table, "from").map(|from| self.pivot + 2.0 * self.arm * from.normalize_or_zero());
        toward_sun.or(vector(&self.table, "look_at"))
    }

    fn ring(&self, axis: usize, view: &Perspective) -> Option<Handle> {
        let point = |side: u8| {
            let (sine, cosine) = (TAU * (f64::from(side) / f64::from(RING_SIDES) + 0.125)).sin_cos();
            let spoke = cosine * DVec3::AXES[(axis + 1) % 3] + sine * DVec3::AXES[(axis + 2) % 3];
            view.project(self.pivot + self.arm * spoke)
        };
        Some(Handle { action: Action::Turn(axis), points: (0..=RING_SIDES).map(point).collect::<Option<_>>()? })
    }

    pub fn grip_at(self, mouse: Vec2) -> Option<Grip> {
        let distance = |handle: &Handle| {
            let is_ring = matches!(handle.action, Action::Turn(_));
            handle.points.iter().skip(usize::from(!is_ring)).map(|point| point.distance(mouse)).fold(f32::MAX, f32::min)
        };
        let nearest = self.handles.iter().min_by(|one, other| distance(one).total_cmp(&distance(other)));
        let handle = nearest.filter(|handle| distance(handle) < REACH)?.clone();
        Some(Grip { gizmo: self, handle, start: mouse })
    }

    /// `form` learns where the knobs are.
    pub fn draw(&self, canvas: &DrawListMut, form: &mut Form) {
        for Handle { action, points } in &self.handles {
            let colour = action.axis().map_or(WHITE, |axis| AXIS_COLOURS[axis]);
            for pair in points.windows(2) {
                canvas.add_line(pair[0].to_array(), pair[1].to_array(), colour).thickness(2.0).build();
            }
            let knob = points[points.len() - 1];
            canvas.add_circle(knob.to_array(), KNOB, colour).filled(true).build();
            form.places.insert(action.name(), [knob.x - KNOB, knob.y - KNOB, knob.x + KNOB, knob.y + KNOB]);
        }
    }
}

impl Grip {
    /// The thing's table with the handle there.
    pub fn dragged_to(&self, mouse: Vec2, snaps: bool, view: &Perspective) -> Value {
        let Gizmo { pivot, arm, .. } = self.gizmo;
        let mut table = self.gizmo.table.clone();
        let drag = mouse - self.start;
        let spoke = self.handle.points[1] - self.handle.points[0];
        let arms_along = f64::from(drag.dot(spoke) / spoke.length_squared());
        let grid = power_of_ten_under(if snaps { 0.5 * arm } else { arm / ARM });
        match self.handle.action {
            Action::Move(Some(axis)) => {
                let distance = rounded(pivot[axis] + arm * arms_along, grid) - pivot[axis];
                self.shift(&mut table, distance * DVec3::AXES[axis]);
            }
            Action::Move(None) => {
                self.shift(&mut table, (pivot + view.across(pivot, drag)).map(|part| rounded(part, grid)) - pivot);
            }
            Action::Turn(axis) => {
                let degrees = rounded(self.angle_to(mouse, axis, view), if snaps { SNAP_DEGREES } else { 0.1 });
                self.turn(&mut table, DMat3::from_axis_angle(DVec3::AXES[axis], degrees.to_radians()));
            }
            Action::Scale(axis) => {
                let growth = if axis.is_some() { arms_along } else { f64::from(drag.x - drag.y) / ARM };
                let step = if snaps { SNAP_FACTOR } else { 0.01 };
                let factor = rounded(1.0 + growth, step).max(step);
                let factors = axis.map_or(DVec3::splat(factor), |axis| DVec3::ONE + (factor - 1.0) * DVec3::AXES[axis]);
                let scale = vector(&table, "scale").unwrap_or(DVec3::ONE);
                set(&mut table, "scale", written(factors * scale));
            }
            Action::Aim => {
                let target = self.gizmo.aim().unwrap_or(pivot);
                let moved = (target + view.across(target, drag)).map(|part| rounded(part, grid));
                match vector(&table, "from") {
                    Some(_) => set(&mut table, "from", written(moved - pivot)),
                    None => set(&mut table, "look_at", written(moved)),
                }
            }
        }
        table
    }

    /// In degrees. Of a ring that is seen nearly from its edge, the near side follows the mouse.
    fn angle_to(&self, mouse: Vec2, axis: usize, view: &Perspective) -> f64 {
        let pivot = self.gizmo.pivot;
        let sight = view.sight_of(pivot).normalize();
        if sight[axis].abs() < 0.3 {
            let near_sides_way = sight.cross(DVec3::AXES[axis]).normalize();
            return (view.across(pivot, mouse - self.start).dot(near_sides_way) / self.gizmo.arm).to_degrees();
        }
        let centre = view.project(pivot).unwrap_or_default();
        // The window's y runs down, so this is clockwise.
        let clockwise = f64::from((self.start - centre).angle_to(mouse - centre)).to_degrees();
        if clockwise.is_finite() { clockwise * sight[axis].signum() } else { 0.0 }
    }

    /// A light or a camera keeps its direction.
    fn shift(&self, table: &mut Value, shift: DVec3) {
        let key = if self.gizmo.is_body { "translate" } else { "position" };
        set(table, key, written(self.gizmo.pivot + shift - self.gizmo.rest_place));
        if let Some(target) = vector(table, "look_at") {
            set(table, "look_at", written(target + shift));
        }
    }

    fn turn(&self, table: &mut Value, turn: DMat3) {
        if self.gizmo.is_body {
            let (z, y, x) = (turn * rotation_of(table)).to_euler(EulerRot::ZYX);
            return set(table, "rotate", written(DVec3::new(x, y, z).map(|angle| rounded(angle.to_degrees(), 1e-6))));
        }
        for (key, pivot) in [("look_at", self.gizmo.pivot), ("from", DVec3::ZERO), ("up", DVec3::ZERO)] {
            if let Some(point) = vector(table, key) {
                set(table, key, written(pivot + turn * (point - pivot)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::camera::{Camera, Projection};
    use glam::{Vec3, vec2};
    use serde_json::json;

    /// From +Z, with a pixel of 1 cm. `drag` takes the knob's place.
    fn dragged(
        item: Item,
        table: Value,
        tool: Tool,
        action: Action,
        snaps: bool,
        drag: impl Fn(Vec2) -> Vec2,
    ) -> Value {
        let camera = Camera::aimed("", 5.0 * Vec3::Z, Vec3::ZERO, Vec3::Y, Projection::Orthographic { height: 4.0 });
        let view = Perspective::new(&camera, DVec3::ZERO, crate::viewer::area::Area::whole(Vec2::splat(400.0)));
        let gizmo = Gizmo::new(&item, &table, DVec3::ZERO, tool, &view).unwrap();
        let knob = *gizmo.handles.iter().find(|handle| handle.action == action).unwrap().points.last().unwrap();
        let handle = gizmo.handles.iter().find(|handle| handle.action == action).unwrap().clone();
        assert!(gizmo.clone().grip_at(knob).is_some() && gizmo.clone().grip_at(Vec2::ZERO).is_none());
        Grip { gizmo, handle, start: knob }.dragged_to(drag(knob), snaps, &view)
    }

    #[test]
    fn a_shape_follows_its_handles() {
        let of_shape = |tool, action, snaps, drag: &dyn Fn(Vec2) -> Vec2| {
            dragged(Item::Shape(0), json!({}), tool, action, snaps, drag)
        };
        let up = |knob| knob + vec2(9.0, -33.0);
        assert_eq!(of_shape(Tool::Move, Action::Move(Some(1)), false, &up)["translate"], json!([0.0, 0.33, 0.0]));
        assert_eq!(of_shape(Tool::Move, Action::Move(None), true, &up)["translate"], json!([0.1, 0.3, 0.0]));
        assert_eq!(of_shape(Tool::Scale, Action::Scale(Some(1)), true, &up)["scale"], json!([1.0, 1.5, 1.0]));
        // From the upper right to the top is anticlockwise, and the near side to the right is so from above.
        assert_eq!(
            of_shape(Tool::Turn, Action::Turn(2), true, &|_| vec2(200.0, 0.0))["rotate"],
            json!([0.0, 0.0, 45.0])
        );
        let right = |knob| knob + vec2(37.0, 0.0);
        assert_eq!(of_shape(Tool::Turn, Action::Turn(1), true, &right)["rotate"], json!([0.0, 30.0, 0.0]));
    }

    #[test]
    fn a_laser_keeps_its_direction_until_it_is_aimed() {
        let laser = json!({ "Position": [-1, 0, 0], "look_at": [1, 0, 0] });
        let by =
            |action| dragged(Item::Light(0), laser.clone(), Tool::Move, action, false, |knob| knob - 50.0 * Vec2::Y);
        assert_eq!(by(Action::Move(Some(1))), json!({ "Position": [-1.0, 0.5, 0.0], "look_at": [1.0, 0.5, 0.0] }));
        assert_eq!(by(Action::Aim), json!({ "Position": [-1, 0, 0], "look_at": [1.0, 0.5, 0.0] }));
    }
}
