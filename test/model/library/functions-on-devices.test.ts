import { testOnEveryDevice } from '../../support/every-device.ts';
import { CHECKS } from './function-checks.ts';

testOnEveryDevice('test/model/library/function-checks.ts', CHECKS);
