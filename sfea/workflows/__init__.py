"""Jobs of many steps, each in one call: assess, predict_walls, sweep and calibrate."""
