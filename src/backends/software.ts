/** Tells a GPU that is really a program on the CPU by the name of its driver. */

export function namesSoftware(driver: string): boolean {
  return /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|\bwarp\b/i.test(driver);
}
