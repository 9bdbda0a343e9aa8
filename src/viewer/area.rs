//! The part of the window that the picture fills.

use glam::Vec2;

/// In the interface's pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub corner: Vec2,
    pub size: Vec2,
}

impl Area {
    pub fn whole(window: Vec2) -> Self {
        Self { corner: Vec2::ZERO, size: window }
    }

    /// The largest of an aspect that lies to the right of a margin. A window with no such room is filled.
    pub fn beside(margin: f32, aspect: f32, window: Vec2) -> Self {
        let room = window - margin * Vec2::X;
        let height = room.y.min(room.x / aspect);
        let size = Vec2::new(aspect * height, height).floor();
        if size.min_element() < 1.0 {
            return Self::whole(window);
        }
        Self { corner: margin * Vec2::X + (0.5 * (room - size)).floor(), size }
    }

    pub fn centre(&self) -> Vec2 {
        self.corner + 0.5 * self.size
    }

    /// In shares of its sides.
    pub fn place_of(&self, point: Vec2) -> Vec2 {
        (point - self.corner) / self.size
    }

    /// The corners of the four strips of a window around it.
    pub fn surroundings(&self, window: Vec2) -> [[Vec2; 2]; 4] {
        let end = self.corner + self.size;
        [
            [Vec2::ZERO, window.with_x(self.corner.x)],
            [end.with_y(0.0), window],
            [self.corner.with_y(0.0), end.with_y(self.corner.y)],
            [self.corner.with_y(end.y), end.with_y(window.y)],
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec2;

    #[test]
    fn a_fitted_frame_and_its_surroundings_fill_the_window() {
        let window = vec2(1300.0, 700.0);
        let area = Area::beside(300.0, 2.0, window);
        assert_eq!(area, Area { corner: vec2(300.0, 100.0), size: vec2(1000.0, 500.0) });
        let around: f32 = area.surroundings(window).iter().map(|[start, end]| (end - start).element_product()).sum();
        assert_eq!(around + area.size.element_product(), window.element_product());
        assert_eq!(Area::beside(300.0, 2.0, vec2(200.0, 100.0)), Area::whole(vec2(200.0, 100.0)));
    }
}
