module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  // A global is slow to look up in jest's sandbox. `Date` stays out, for fake timers to replace.
  sandboxInjectedGlobals: [
    ...['Array', 'Boolean', 'Infinity', 'JSON', 'Map', 'Math', 'Number', 'Object', 'Promise'],
    ...['Reflect', 'Set', 'String', 'Symbol', 'WeakMap'],
  ],
  testTimeout: 60_000,
  maxWorkers: '100%',
}
