/** What only a project with the DOM's types can use. Observable Plot's own types need `skipLibCheck`. */

import { densityPlot } from 'tearless/plot';
import { fit } from './core.js';

document.body.append(densityPlot(fit, { x: 'mu' }));
