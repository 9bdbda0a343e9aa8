//! A material, as named parts. `src/render/upload/materials.rs` lowers it to the shaders' slots.

mod crystal;
mod kinds;
mod medium;
pub mod presets;
mod quantities;
mod table;

pub use crystal::{Birefringence, CRYSTAL_KEYS, Crystal};
pub use kinds::Kind;
pub use medium::{MOST_ANISOTROPY, Medium, Particles, Phase, Scatter};
pub use quantities::{Colour, Emission, Index, Number, Texture};
pub use table::{LAYOUTS, PROFILES, read_glow, read_material};

use super::input::TextureImage;
use super::overlays::Overlay;
use glam::{Vec2, Vec3};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    pub kind: Kind,
    /// The colour of a diffuse material, or of the body under an interface.
    pub base: Colour,
    pub index: Index,
    /// The shares of the surface that are metal, and of the rest that let light in.
    pub metallic: Number,
    pub transmission: Number,
    pub interior: Interior,
    /// That fills a volume, or scatters within a solid.
    pub medium: Option<Medium>,
    /// Within a solid.
    pub crystal: Option<Crystal>,
    /// Whether a narrow gap to another smooth face is a film.
    pub makes_gaps: bool,
    pub roughness: Roughness,
    pub coating: Coating,
    pub structure: Structure,
    pub specular: Tinted,
    pub translucency: Tinted,
    pub clearcoat: Clearcoat,
    pub sheen: Sheen,
    pub normal_map: Option<Texture>,
    pub coverage: Coverage,
    pub emission: Emission,
    pub emits_both_ways: bool,
    pub light_group: Option<String>,
    pub catches_shadows: bool,
    pub overlay: Option<Overlay>,
    pub edge_diffraction: bool,
    /// Whether the camera sees through back faces, as glTF asks of single-sided materials.
    pub culled: bool,
    pub manifold: bool,
    /// Whether it is the face of a detector, which no scene file can name.
    pub detects: bool,
    /// Whether the camera looks through it, as through a softbox.
    pub is_hidden: bool,
}

/// What light meets beyond the surface.
#[derive(Clone, Debug)]
pub enum Interior {
    Opaque,
    /// It goes on in the same medium.
    Sheet,
    Solid {
        absorption: Colour,
    },
}

#[derive(Clone, Debug)]
pub enum Roughness {
    /// As glTF has it.
    Visual {
        amount: Number,
        anisotropy: Anisotropy,
    },
    Measured {
        rms_nm: Number,
        correlation_nm: Number,
        falloff: Number,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Anisotropy {
    /// Its texture also holds a direction.
    pub strength: Number,
    pub angle: f32,
}

#[derive(Clone, Debug)]
pub struct Coating {
    /// The outermost first.
    pub layers: Vec<Layer>,
    pub repeats: u32,
    /// Of the surface.
    pub share: Number,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub index: Index,
    pub thickness_nm: Number,
}

/// What gives a surface its orders.
#[derive(Clone, Debug)]
pub enum Structure {
    Flat,
    Grating(Box<Grating>),
    Pattern(Pattern),
}

#[derive(Clone, Debug)]
pub struct Grating {
    pub profile: Profile,
    pub grooves: Grooves,
    pub pitch_nm: Number,
    pub depth_nm: Number,
    /// Of a rectangular profile.
    pub duty: Number,
    pub angle: Number,
    pub rigorous: Option<Rigorous>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    Sinusoidal,
    Rectangular,
    Blazed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grooves {
    Linear,
    Radial,
    Crossed,
}

/// Of a grating that is solved from Maxwell's equations.
#[derive(Clone, Debug)]
pub struct Rigorous {
    pub ridge: Option<Index>,
    /// Where it was asked for.
    pub place: String,
}

/// A mask's or a relief's image.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub image: Arc<TextureImage>,
    pub size_nm: Vec2,
    /// Of white in a relief. It is 0 for a mask.
    pub height_nm: Number,
    /// Where it was named, for messages about the method's limits.
    pub place: String,
}

/// A lobe with its weight.
#[derive(Clone, Debug)]
pub struct Tinted {
    pub weight: Number,
    pub tint: Colour,
}

#[derive(Clone, Debug, Default)]
pub struct Clearcoat {
    pub weight: Number,
    pub roughness: Number,
    pub normal_map: Option<Texture>,
}

#[derive(Clone, Debug, Default)]
pub struct Sheen {
    pub colour: Colour,
    pub roughness: Number,
}

/// Where the surface is there.
#[derive(Clone, Debug)]
pub enum Coverage {
    Whole,
    Masked { alpha: Number, cutoff: f32 },
    Blended { alpha: Number },
}

impl Roughness {
    pub fn even(amount: Number) -> Self {
        Self::Visual { amount, anisotropy: Anisotropy::default() }
    }

    /// In its own unit.
    pub fn amount(&self) -> &Number {
        match self {
            Self::Visual { amount, .. } => amount,
            Self::Measured { rms_nm, .. } => rms_nm,
        }
    }

    pub fn anisotropy(&self) -> Option<&Anisotropy> {
        match self {
            Self::Visual { anisotropy, .. } if anisotropy.strength.is_used() => Some(anisotropy),
            _ => None,
        }
    }

    pub fn is_measured(&self) -> bool {
        matches!(self, Self::Measured { .. })
    }
}

impl Coverage {
    pub fn alpha(&self) -> Option<&Number> {
        match self {
            Self::Whole => None,
            Self::Masked { alpha, .. } | Self::Blended { alpha } => Some(alpha),
        }
    }
}

impl Material {
    /// White, smooth, bare and opaque.
    pub fn new(name: &str, kind: Kind) -> Self {
        let white = |weight: f32| Tinted { weight: weight.into(), tint: Vec3::ONE.into() };
        Self {
            name: name.to_owned(),
            kind,
            base: Vec3::ONE.into(),
            index: 1.5.into(),
            metallic: Number::default(),
            transmission: Number::default(),
            interior: Interior::Opaque,
            medium: None,
            crystal: None,
            makes_gaps: false,
            roughness: Roughness::even(Number::default()),
            coating: Coating { layers: Vec::new(), repeats: 1, share: Number::default() },
            structure: Structure::Flat,
            specular: white(1.0),
            translucency: white(0.0),
            clearcoat: Clearcoat::default(),
            sheen: Sheen::default(),
            normal_map: None,
            coverage: Coverage::Whole,
            emission: Emission::default(),
            emits_both_ways: false,
            light_group: None,
            catches_shadows: false,
            overlay: None,
            edge_diffraction: false,
            culled: false,
            manifold: true,
            detects: false,
            is_hidden: false,
        }
    }

    /// It keeps its index, its maps and all that lies on its surface.
    pub fn become_conductor(&mut self) {
        let Self { base, transmission, interior, specular, translucency, .. } = Self::new("", Kind::Conductor);
        let parts = self.clone();
        *self = Self {
            kind: Kind::Conductor,
            metallic: 1.0.into(),
            base,
            transmission,
            interior,
            medium: None,
            crystal: None,
            makes_gaps: false,
            specular,
            translucency,
            ..parts
        };
    }

    pub fn is_solid(&self) -> bool {
        matches!(self.interior, Interior::Solid { .. })
    }

    /// The same for two solids only if light travels alike in them.
    pub fn inside(&self) -> Vec<u32> {
        let Interior::Solid { absorption } = &self.interior else { return Vec::new() };
        let spectrum = absorption.spectrum.iter().flat_map(|spectrum| spectrum.values().iter().copied());
        let absorption = absorption.rgb.to_array().into_iter().chain(spectrum).map(f32::to_bits);
        let medium = self.medium.iter().flat_map(|medium| medium.description().into_bytes()).map(u32::from);
        let crystal = self.crystal.iter().flat_map(|crystal| crystal.description().into_bytes()).map(u32::from);
        self.index.bits().into_iter().chain(absorption).chain(medium).chain(crystal).collect()
    }

    pub fn is_sheet(&self) -> bool {
        matches!(self.interior, Interior::Sheet)
    }

    /// Whether light can cross it unscattered.
    pub fn is_clear(&self) -> bool {
        self.is_solid() || self.is_sheet()
    }

    /// Whether it stops all light, wherever its mesh is.
    pub fn is_opaque(&self) -> bool {
        !self.is_clear() && self.coverage.alpha().is_none() && !self.translucency.weight.is_used()
    }

    pub fn is_rough(&self) -> bool {
        self.kind.has_interface() && (self.roughness.amount().is_used() || self.roughness.anisotropy().is_some())
    }

    pub fn grating(&self) -> Option<&Grating> {
        if let Structure::Grating(grating) = &self.structure { Some(grating) } else { None }
    }

    pub fn pattern(&self) -> Option<&Pattern> {
        if let Structure::Pattern(pattern) = &self.structure { Some(pattern) } else { None }
    }

    pub fn rigorous(&self) -> Option<&Rigorous> {
        self.grating()?.rigorous.as_ref()
    }

    pub fn use_scalar_theory(&mut self) {
        if let Structure::Grating(grating) = &mut self.structure {
            grating.rigorous = None;
        }
    }

    /// Whether it has orders: those of a grating, a relief or a mask.
    pub fn is_periodic(&self) -> bool {
        !matches!(self.structure, Structure::Flat)
    }

    pub fn has_orders_both_ways(&self) -> bool {
        self.pattern().is_some() || self.grating().is_some_and(|grating| grating.grooves == Grooves::Crossed)
    }

    /// From its structure's peaks to its valleys.
    pub fn depth_nm(&self) -> Option<&Number> {
        self.grating().map(|grating| &grating.depth_nm).or(self.pattern().map(|pattern| &pattern.height_nm))
    }

    /// Whether light crosses its boundary in air without turning, as with a soap bubble.
    pub fn is_solid_of_air(&self) -> bool {
        let is_empty =
            matches!(&self.interior, Interior::Solid { absorption } if absorption.is_black()) && self.medium.is_none();
        is_empty
            && self.crystal.is_none()
            && self.index.typical() == 1.0
            && !self.index.is_dispersive()
            && !self.index.absorbs()
    }

    /// Whether its triangles are sampled as lights.
    pub fn is_lamp(&self) -> bool {
        !self.emission.colour.is_black() && !matches!(self.kind, Kind::Unlit)
    }

    /// Whether the material varies along the surface's u and v.
    pub fn needs_uvs(&self) -> bool {
        let mut numbers = vec![&self.metallic, &self.transmission, self.roughness.amount(), &self.coating.share];
        numbers.extend([&self.specular.weight, &self.translucency.weight, &self.sheen.roughness]);
        numbers.extend([&self.clearcoat.weight, &self.clearcoat.roughness, &self.index.n, &self.index.k]);
        numbers.extend(self.coating.layers.iter().map(|layer| &layer.thickness_nm));
        numbers.extend(self.roughness.anisotropy().map(|anisotropy| &anisotropy.strength));
        numbers.extend(self.coverage.alpha());
        let colours =
            [&self.base, &self.specular.tint, &self.sheen.colour, &self.translucency.tint, &self.emission.colour];
        numbers.iter().any(|number| number.texture.is_some())
            || colours.iter().any(|colour| colour.texture.is_some())
            || self.is_periodic()
            || self.kind.axis_angle().is_some()
    }
}
