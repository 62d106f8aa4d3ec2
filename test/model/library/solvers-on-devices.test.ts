import { testOnEveryDevice } from '../../support/every-device.ts';
import { CHECKS } from './solver-checks.ts';

testOnEveryDevice('test/model/library/solver-checks.ts', CHECKS);
