/** Running totals of the work given to GPUs. Unlike times on a software adapter, they carry over to hardware. */

export const gpuTraffic = {
  compilations: 0,
  dispatches: 0,
  /** Each is a wait for the device, whether for results or only for a completion count. */
  readbacks: 0,
  bytesUploaded: 0,
  bytesRead: 0,
};
