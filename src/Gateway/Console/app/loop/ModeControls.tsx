import { send } from '../api/commands';
import { loopUrl } from '../api/request';
import type { Input, Loop } from '../api/types';
import { CommandButton } from '../ui/CommandButton';
import { confirmed } from '../ui/Confirmation';
import { capitalised, quantity } from '../ui/format';
import { isLarge } from './changes';

interface Props {
  loop: Loop;
  barred: string | null;
}

/** Manual moves nothing, and is never delayed by a question. Auto far from a set point is a large change. */
async function changeMode(loop: Loop, mode: 'auto' | 'manual') {
  if (mode === loop.targetMode) {
    return;
  }

  const journeys = loop.outputs
    .filter((output) => output.setpoint !== null && isLarge(output.value ?? output.estimate, output.setpoint, output, output.range))
    .map((output) => `${output.name} from ${quantity(output.value ?? output.estimate, output)} to ${quantity(output.setpoint, output)}`);
  const question = {
    title: 'Confirm a large change',
    text: `In auto, ${loop.name} will take ${journeys.join(', and ')}.`,
    action: 'Go to auto',
  };
  if (mode === 'manual' || journeys.length === 0 || (await confirmed(question))) {
    await send(`${loop.name}: the target mode is now ${mode}.`, 'PUT', loopUrl(loop, '/mode'), { mode });
  }
}

export function ModeSwitch({ loop, barred }: Props) {
  return (
    <div class="segments" role="group" aria-label="Target mode">
      {(['auto', 'manual'] as const).map((mode) => (
        <CommandButton key={mode} barred={barred} pressed={loop.targetMode === mode} onPress={() => changeMode(loop, mode)}>
          {capitalised(mode)}
        </CommandButton>
      ))}
    </div>
  );
}

/** One input of several can be in manual while the loop controls with the rest. */
export function InputModeSwitch({ loop, input, barred }: Props & { input: Input }) {
  const mode = input.inManual ? 'auto' : 'manual';
  const change = () =>
    send(`${loop.name}: ${input.name} is now in ${mode}.`, 'PUT', loopUrl(loop, '/manual'), {
      [input.name]: input.inManual ? 'auto' : 'hold',
    });
  return (
    <div class="input-mode">
      <CommandButton barred={barred} onPress={change}>
        {input.inManual ? `Give ${input.name} back to auto` : `Take ${input.name} to manual`}
      </CommandButton>
    </div>
  );
}

export function TripReset({ loop, barred }: Props) {
  const outside = loop.reset?.outside ?? null;

  async function reset() {
    const effect = loop.reset?.effect ?? '';
    const bypass =
      'That side of the trip will be bypassed until the reading is back. The loop trips again if that takes too long, or ' +
      'if the reading does worse than the model expects.';
    const question =
      outside === null
        ? { title: 'Reset the trip?', text: `${effect} It tripped because: ${loop.trip ?? ''}`, action: 'Reset the trip' }
        : { title: 'Recover from outside the trip?', text: `${outside} ${bypass} ${effect}`, action: 'Bypass and recover' };
    if (await confirmed(question)) {
      await send(`${loop.name}: the trip is reset.`, 'POST', loopUrl(loop, '/reset'), { recover: outside !== null });
    }
  }

  return loop.trip === null ? null : (
    <div class="trip critical">
      <p>
        <b>Tripped.</b> {loop.trip}
      </p>
      <CommandButton barred={barred} primary onPress={reset}>
        {outside === null ? 'Reset trip' : 'Recover'}
      </CommandButton>
    </div>
  );
}
