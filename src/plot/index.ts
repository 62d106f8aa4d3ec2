/** The entry `tearless/plot`: pictures of fits, studies and plain draws. Whatever is exported here is kept. */

export { type AutocorrelationOptions, autocorrelationPlot, type ChainOptions, rankPlot, tracePlot } from './chains.ts';
export { type DensityOptions, densityPlot, type ScalarOptions } from './density.ts';
export type { Figure, FigureOptions } from './frame.ts';
export { type JointOptions, jointPlot } from './joint.ts';
export { type PerformanceOptions, performancePlot } from './performance.ts';
export { type PredictiveOptions, predictiveIntervalPlot, predictivePlot } from './predictive.ts';
export type { PlainDraws } from './sources.ts';
export { type CoverageOptions, coveragePlot } from './study.ts';
export { intervalPlot, type SummaryOptions, summaryTable } from './summaries.ts';
export { svgText } from './svg.ts';
