"""Routes in time: smooth flight, time to refill, and obstacles that move."""
