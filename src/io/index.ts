/** The entry `tearless/io`: data in and draws out, for any JavaScript host. What needs a file system is in `node/`. */

export { decodeText } from './decode.ts';
export { type ReadDataOptions, readData } from './read-data.ts';
export { loadFit, saveFit } from './saved/index.ts';
export { studyLatex, studyMarkdown } from './study-table.ts';
export { stanCsv, summaryCsv, tidyCsv } from './write-draws.ts';
export { datasetsCsv, studyCsv } from './write-study.ts';
