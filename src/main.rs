//! The `hornpipe` command.

#[global_allocator]
static ALLOCATOR: hornpipe::cli::Allocator = hornpipe::cli::Allocator;

fn main() -> std::process::ExitCode {
    hornpipe::cli::main()
}
