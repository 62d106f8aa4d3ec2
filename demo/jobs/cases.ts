/** The repository's example models, with their data and their exact answers. */

export { caseText, loadCase } from '../../src/self-check/cases.ts';
