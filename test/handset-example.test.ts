import { node, projectRoot } from './support/cli.js'

test('the example takes a handset from its initial configuration to a regroup over a relay', async () => {
  const { status, stdout, stderr } = await node(['examples/handset.js'], { cwd: projectRoot })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  const line = (profile, group, priority, relay = 'relayed by the van') =>
    `APN mc.fire.example, profile ${profile}, talks on ${group} (priority ${priority}, ready), ${relay}`
  expect(stdout.match(/(?<=radio: ).*/g)).toEqual([
    line('none', 'Tunnel', 20, 'no relay'),
    line('none', 'Tunnel', 20),
    line('none', 'Tunnel', 20),
    line('Rescue', 'Tunnel', 20),
    line('Rescue', 'Tunnel', 20),
    line('Rescue', 'Tunnel east', 60),
    line('Rescue', 'Tunnel rescue', 200),
    line('Rescue', 'Tunnel east', 60),
  ])
})
