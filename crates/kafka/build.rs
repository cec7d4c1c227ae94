//! Turns the schema in `proto/` into Rust, with its JSON form and without `protoc`.

use prost::Message;

const ROOT: &str = "../../proto";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={ROOT}");
    let files = protox::compile(["tideline/v1/event.proto", "tideline/v1/sample.proto"], [ROOT])?;
    pbjson_build::Builder::new()
        .register_descriptors(&files.encode_to_vec())?
        .emit_fields()
        .ignore_unknown_fields()
        .build(&[".tideline"])?;
    prost_build::Config::new()
        .compile_well_known_types()
        .extern_path(".google.protobuf", "::pbjson_types")
        .compile_fds(files)?;
    Ok(())
}
