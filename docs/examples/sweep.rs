//! Renders the built-in disc with the track pitch of a CD and of a DVD.

fn main() -> husimi::Result<()> {
    let mut renderer = husimi::Renderer::new()?;
    let mut scene = husimi::Scene::load("cd")?;
    scene.set("render.size=[320, 180]")?;
    scene.set("render.spp=16")?;
    for pitch_nm in [1600, 740] {
        scene.set(&format!("material.data.grating.pitch_nm={pitch_nm}"))?;
        let image = renderer.render(&scene)?;
        let green: f32 = image.rgb().iter().map(|[_, green, _]| green).sum();
        println!("{pitch_nm} nm: mean green {:.1} cd/m²", green / (image.width() * image.height()) as f32);
        image.save(format!("pitch-{pitch_nm}.png"))?;
    }
    Ok(())
}
