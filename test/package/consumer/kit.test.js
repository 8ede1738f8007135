// A tester's file, for jest without any configuration.
const { aGroup, aRegroup, given } = require('mc-regroup/testing')

const north = 'sip:north@fire.example'
const south = 'sip:south@fire.example'
const incident = 'sip:incident@fire.example'
const groups = given(aGroup(north), aGroup(south))

test('two groups are regrouped', () => {
  groups.when(aRegroup(incident, [north, south])).thenAccepted({ temporaryGroup: incident })
})

test('a wrong expectation fails', () => {
  const outcome = groups.when(aRegroup(incident, [north]))
  expect(() => outcome.thenAccepted()).toThrow('too-few-groups')
})
