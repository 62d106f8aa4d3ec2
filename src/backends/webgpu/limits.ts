/** What every WebGPU device allows, in compatibility mode too. We ask for no more, so a job runs anywhere or nowhere. */

/** maxStorageBufferBindingSize is 128 MiB. */
export const BINDING_WORDS = 2 ** 25;
/** maxUniformBufferBindingSize is 16 KiB in compatibility mode. */
export const UNIFORM_WORDS = 2 ** 12;
/** The variables of one function may take 8 KiB. */
export const FUNCTION_WORDS = 2 ** 11;
export const MAX_WORKGROUPS = 65_535;
/** Half of what compatibility mode allows, and a multiple of the SIMD width of desktop GPUs. */
export const WORKGROUP_SIZE = 64;
