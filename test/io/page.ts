import { predict } from '../../src/index.ts';
import { loadFit, saveFit } from '../../src/io/index.ts';

/** Opens a saved fit, saves it as a page would, opens that, and predicts from it. */
export async function reopen(bytes) {
  const blob = await new Response(await saveFit(await loadFit(Uint8Array.from(bytes)))).blob();
  const fit = await loadFit(new File([blob], 'fit.zarr.zip'));
  return JSON.parse(JSON.stringify({ fit, predicted: (await predict(fit, { seed: 1, draws: 50 })).names }));
}
