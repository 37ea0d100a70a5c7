"""Running a node as a program."""

import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sidewalk_robust_planner.errors import Error, InputWarning

STOPPING = (signal.SIGINT, signal.SIGTERM)
BAD_INPUT = 2


def run(make_node: Callable[[], Node]) -> int:
    """Spin a node on one thread until SIGINT or SIGTERM, and return the exit status.

    A signal lets the current callback finish, and `destroy_node` may still publish. The package's errors end
    the program with one line, and its warnings go to the node's log.
    """
    logger = get_logger(sys.argv[0].rpartition("/")[2] or "node")
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = lambda message, *_, **__: logger.warning(str(message))
    signals: list[int] = []
    node = None

    def interrupt(received: int, _: object) -> None:
        # Also noted, because an exception raised inside one of the compiler's callbacks is dropped.
        signals.append(received)
        raise KeyboardInterrupt

    try:
        for number in STOPPING:
            signal.signal(number, interrupt)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = make_node()
        for number in STOPPING:
            signal.signal(number, lambda received, _: signals.append(received))
        logger = node.get_logger()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not signals:
            executor.spin_once(timeout_sec=0.2)
    except KeyboardInterrupt:
        pass
    except Error as error:
        logger.fatal(str(error))
        return BAD_INPUT
    finally:
        for number in STOPPING:
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        # Kilted calls `destroy_node` also on a node whose constructor failed half way.
        with suppress(AttributeError):
            rclpy.try_shutdown()
    return 0
